{% call foresum.public_table() -%}
with membership as (
    {{ foresum.membership() }}
),

totals as (
    select
        observations.job,
        membership.series_index,
        observations.period_index,
        sum(observations.value) as value,
        bool_or(observations.is_estimated) as is_estimated
    from {{ foresum.ancestor('foresum_observations') }} as observations
    inner join membership
        on observations.job = membership.job and observations.leaf_index = membership.leaf_index
    group by all
),

by_calendar as (
    select
        totals.job,
        totals.series_index,
        calendar.grain,
        calendar.period,
        sum(totals.value * calendar.share) as value,
        count(*) = any_value(calendar.periods_within) as is_complete,
        bool_or(totals.is_estimated) as is_estimated
    from totals
    inner join {{ foresum.ancestor('foresum_calendar') }} as calendar
        on totals.job = calendar.job and totals.period_index = calendar.period_index
    group by all
),

fresh as (
    select
        totals.job,
        nodes.series_id,
        totals.grain,
        totals.period,
        totals.value,
        totals.is_complete,
        totals.is_estimated
    from by_calendar as totals
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes
        on totals.job = nodes.job and totals.series_index = nodes.series_index
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
