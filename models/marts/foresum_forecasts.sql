with summed as (
    {{ foresum.sum_leaves(ref('foresum_chosen_leaves')) }}
)

select
    summed.job,
    nodes.series_id,
    nodes.level,
    summed.grain,
    summed.period,
    coalesce(history.value, 0) + summed.forecast as forecast,
    coalesce(history.value, 0) as actual_to_date,
    paths.lo_80,
    paths.hi_80,
    paths.lo_95,
    paths.hi_95,
    choices.model,
    choices.method,
    timelines.origin
from summed
inner join {{ ref('foresum_nodes') }} as nodes
    on summed.job = nodes.job and summed.series_index = nodes.series_index
inner join {{ ref('foresum_choices') }} as choices on summed.job = choices.job
inner join {{ ref('foresum_timelines') }} as timelines on summed.job = timelines.job
inner join {{ ref('foresum_path_quantiles') }} as paths
    on
        summed.job = paths.job
        and summed.series_index = paths.series_index
        and summed.grain = paths.grain
        and summed.period = paths.period
left join {{ ref('foresum_history') }} as history
    on
        summed.job = history.job
        and nodes.series_id = history.series_id
        and summed.grain = history.grain
        and summed.period = history.period
order by summed.job, summed.series_index, {{ foresum.grain_rank('summed.grain') }}, summed.period
