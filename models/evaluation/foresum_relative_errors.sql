{{ config(materialized='view') }}

with errors as (
    select
        job,
        model,
        method,
        span,
        series_index,
        origin,
        step,
        avg((forecast - actual) ** 2) as mse
    from {{ ref('foresum_backtest_rows') }}
    where actual is not null
    group by job, model, method, span, series_index, origin, rollup(step)
)

select
    errors.job,
    errors.model,
    errors.method,
    nodes.level,
    errors.span,
    errors.step,
    nullif(errors.mse, 0) / nullif(base.mse, 0) as relative_mse
from errors
inner join errors as base
    on
        errors.job = base.job
        and errors.model = base.model
        and errors.span = base.span
        and errors.series_index = base.series_index
        and errors.origin = base.origin
        and errors.step is not distinct from base.step
inner join {{ ref('foresum_nodes') }} as nodes
    on errors.job = nodes.job and errors.series_index = nodes.series_index
where base.method = 'base'
