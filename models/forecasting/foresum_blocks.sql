{{ config(materialized='view') }}

with blocks as (
    select
        job,
        series_index,
        model,
        method,
        span,
        unnest(forecast) as forecast,
        (generate_subscripts(forecast, 1) - 1) * span + 1 as step
    from {{ ref('foresum_reconciled') }}
)

-- The engine forecasts whole cycles; blocks that run past the job's horizon are cut here.
select blocks.*
from blocks
inner join {{ ref('foresum_jobs') }} as jobs on blocks.job = jobs.job
where blocks.step + blocks.span - 1 <= jobs.horizon
