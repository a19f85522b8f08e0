{#- Leaf forecasts by step, summed over the hierarchy and over whole calendar periods. -#}
{% macro sum_leaves(leaves, by=[]) -%}
    select
        job,
        {%- for column in by %}
        leaves.{{ column }},
        {%- endfor %}
        membership.series_index,
        calendar.grain,
        calendar.period,
        sum(leaves.forecast) as forecast
    from {{ leaves }} as leaves
    inner join {{ ref('foresum_calendar') }} as calendar using (job, step)
    inner join {{ ref('foresum_membership') }} as membership using (job, leaf_index)
    where calendar.is_forecast
    group by all
{%- endmacro %}
