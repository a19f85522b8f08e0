{#- Some rows of foresum_forecasts as one table with what their job derives, for functions and files. -#}
{% macro with_derived(forecasts, job, ratios, hours) -%}
    {%- if job.get('per') -%}
    select
        forecasts.*, ratios.denominator, ratios.forecast as ratio
        {%- for bound in ['lo_80', 'hi_80', 'lo_95', 'hi_95'] %}, ratios.{{ bound }} as ratio_{{ bound }}{% endfor %}
    from {{ forecasts }} as forecasts
    left join {{ ratios }} as ratios using (job, series_id, grain, period)
    {%- else -%}
    select * from {{ forecasts }}
    {%- endif %}
    {%- if job.get('grain') == 'hour' %}
    union all by name
    select * exclude (actual), 'hour' as grain, cast(starts_at as date) as period, 0 as actual_to_date
    from {{ hours }}
    inner join (select distinct job, model, method, origin from {{ forecasts }}) using (job)
    where forecast is not null
    {%- endif %}
{%- endmacro %}

{#- The columns that this adds. -#}
{% macro derived_columns(job) %}
    {% set of_ratios = ['denominator', 'ratio', 'ratio_lo_80', 'ratio_hi_80', 'ratio_lo_95', 'ratio_hi_95'] %}
    {{ return(of_ratios if job.get('per') else ['starts_at'] if job.get('grain') == 'hour' else []) }}
{% endmacro %}
