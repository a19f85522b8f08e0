{% call foresum.public_table() -%}
with fresh as (
    select
        varied.job,
        varied.scenario,
        nodes.series_id,
        nodes.level,
        varied.grain,
        varied.period,
        varied.forecast,
        varied.actual_to_date,
        baseline.forecast as baseline,
        varied.forecast - baseline.forecast as difference
    from {{ foresum.ancestor('foresum_intervals') }} as varied
    inner join {{ foresum.ancestor('foresum_intervals') }} as baseline using (job, series_index, grain, period)
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes using (job, series_index)
    where
        varied.scenario is not null and baseline.scenario is null and baseline.forecast is not null
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
