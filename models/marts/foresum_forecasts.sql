{#- The last of the marts, so that selecting it with its parents renews them all. -#}
{% call foresum.public_table(after='foresum_status') %}
with fresh as (
    select
        published.job,
        nodes.series_id,
        nodes.level,
        published.grain,
        published.period,
        published.forecast,
        published.actual_to_date,
        published.lo_80,
        published.hi_80,
        published.lo_95,
        published.hi_95,
        winners.model,
        winners.method,
        timelines.origin
    from {{ foresum.ancestor('foresum_intervals') }} as published
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes
        on published.job = nodes.job and published.series_index = nodes.series_index
    inner join {{ foresum.ancestor('foresum_winners') }} as winners on published.job = winners.job
    inner join {{ foresum.ancestor('foresum_timelines') }} as timelines on published.job = timelines.job
    where published.forecast is not null and published.scenario is null
    order by
        published.job,
        published.series_index,
        {{ foresum.grain_rank('published.grain') }},
        published.period
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
