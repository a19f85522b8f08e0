{% call foresum.public_table() -%}
with fresh as (
    select
        paths.job,
        nodes.series_id,
        paths.period,
        generate_subscripts(paths.path_values, 1) as path,
        unnest(paths.path_values) as value
    from {{ foresum.ancestor('foresum_intervals') }} as paths
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes using (job, series_index)
    where paths.path_values is not null
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
