{% call foresum.public_table() -%}
with listed as (
    select
        paths.job,
        paths.series_index,
        paths.grain,
        paths.period,
        unnest(jobs.quantiles) as quantile,
        unnest(paths.quantile_values) as value
    from {{ foresum.ancestor('foresum_intervals') }} as paths
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on paths.job = jobs.job
    where paths.quantile_values is not null
),

fresh as (
    select
        listed.job,
        nodes.series_id,
        nodes.level,
        listed.grain,
        listed.period,
        listed.quantile,
        listed.value
    from listed
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes
        on listed.job = nodes.job and listed.series_index = nodes.series_index
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
