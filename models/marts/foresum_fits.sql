{% call foresum.public_table() -%}
with fresh as (
    select
        base.job,
        nodes.series_id,
        base.span,
        base.model,
        base.fitted_model,
        map(base.parameter_names, base.parameter_values) as parameters,
        base.aicc,
        base.fallback_reason
    from {{ foresum.ancestor('foresum_base_forecasts') }} as base
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes
        on base.job = nodes.job and base.series_index = nodes.series_index
    where base.span is not null and base.companion is null
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
