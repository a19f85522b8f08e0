{% call foresum.public_table() -%}
with fresh as (
    select
        targets.job,
        targets.target_name as name,
        nodes.series_id,
        nodes.level,
        targets.grain,
        targets.period,
        targets.target,
        targets.expected as forecast,
        targets.expected - targets.target as gap,
        targets.chance
    from {{ foresum.ancestor('foresum_intervals') }} as targets
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes using (job, series_index)
    where targets.target is not null
    order by targets.job, name, targets.series_index, {{ foresum.grain_rank('targets.grain') }}, targets.period
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
