{% call foresum.public_table() -%}
with fresh as (
    select
        job,
        series_id,
        level,
        label_map as labels,
        is_leaf
    from {{ foresum.ancestor('foresum_hierarchy') }}
    order by job, series_index
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
