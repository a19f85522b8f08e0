with steps as (
    select
        job,
        scenario,
        leaf_index,
        unnest(forecast) as forecast,
        generate_subscripts(forecast, 1) as step
    from {{ ref('foresum_scenario_leaves') }}
),

summed as (
    {{ foresum.sum_leaves('steps', by=['scenario']) }}
)

select
    summed.job,
    summed.scenario,
    nodes.series_id,
    nodes.level,
    summed.grain,
    summed.period,
    baseline.actual_to_date + summed.forecast as forecast,
    baseline.actual_to_date,
    baseline.forecast as baseline,
    baseline.actual_to_date + summed.forecast - baseline.forecast as difference
from summed
inner join {{ ref('foresum_nodes') }} as nodes
    on summed.job = nodes.job and summed.series_index = nodes.series_index
inner join {{ ref('foresum_forecasts') }} as baseline
    on
        summed.job = baseline.job
        and nodes.series_id = baseline.series_id
        and summed.grain = baseline.grain
        and summed.period = baseline.period
