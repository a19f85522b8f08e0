{% call foresum.public_table() -%}
with by_calendar as (
    {{ foresum.summed_history('value') }}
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
