{% call foresum.public_table() -%}
with fresh as (
    select
        plain.job,
        nodes.series_id,
        nodes.level,
        plain.grain,
        plain.period,
        plain.override,
        plain.is_pinned,
        published.forecast,
        plain.model_values[1] as model_forecast,
        published.forecast - plain.model_values[1] as change,
        plain.model_values[2] as model_lo_80,
        plain.model_values[3] as model_hi_80,
        plain.model_values[4] as model_lo_95,
        plain.model_values[5] as model_hi_95
    from {{ foresum.ancestor('foresum_intervals') }} as plain
    inner join {{ foresum.ancestor('foresum_intervals') }} as published using (job, series_index, grain, period)
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes using (job, series_index)
    where plain.model_values is not null and published.lo_80 is not null
    order by plain.job, plain.series_index, {{ foresum.grain_rank('plain.grain') }}, plain.period
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
