select
    job,
    model,
    method,
    level,
    span,
    step,
    unnest({{ foresum.scores() }}, recursive := true)
from {{ ref('foresum_scored_rows') }}
group by job, model, method, span, cube(level, step)

union all
select
    job,
    model,
    method,
    level,
    span,
    step,
    'avg_rel_mse' as metric,
    geomean(relative_mse) as value,
    count(relative_mse) as n
from {{ ref('foresum_relative_errors') }}
group by job, model, method, span, step, rollup(level)
