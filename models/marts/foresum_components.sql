{% call foresum.public_table() -%}
with fresh as (
    select
        parts.job,
        nodes.series_id,
        nodes.level,
        parts.grain,
        parts.period,
        parts.component,
        parts.contribution as value
    from {{ foresum.ancestor('foresum_intervals') }} as parts
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes
        on parts.job = nodes.job and parts.series_index = nodes.series_index
    where parts.component is not null
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
