{{ config(materialized='view') }}

with last_runs as (
    select
        runs.job,
        arg_max(runs.run_id, runs.run_at) as run_id
    from {{ ref('foresum_runs') }} as runs
    semi join {{ ref('foresum_vintages') }} using (job, run_id)
    group by runs.job, runs.origin
)

select vintages.*
from {{ ref('foresum_vintages') }} as vintages
semi join last_runs using (job, run_id)
