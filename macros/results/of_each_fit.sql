{#- A row for each entry of a list that every fitted model has, such as its coefficients. -#}
{% macro of_each_fit(column) -%}
    select base.job, nodes.series_id, base.span, base.model, unnest(base.{{ column }}, recursive := true)
    from {{ foresum.ancestor('foresum_base_forecasts') }} as base
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes using (job, series_index)
{%- endmacro %}
