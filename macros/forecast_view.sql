{#- One job's history and forecasts under its own dimension columns, NULL where summed over. -#}
{% macro forecast_view(job_name) %}
    {% set jobs = foresum.jobs() %}
    {% if job_name not in jobs %}
        {% do exceptions.raise_compiler_error(
            "forecast_view: there is no job '" ~ job_name ~ "'. The jobs in foresum_jobs are: "
            ~ (jobs | join(', ') or 'none') ~ "."
        ) %}
    {% endif %}
    {{ foresum.job_view(
        job_name, ref('foresum_series'), ref('foresum_history'), ref('foresum_forecasts')
    ) }}
{% endmacro %}

{#- Also stored in the published file, so it must mean the same in DuckDB 1.1. -#}
{% macro job_view(job_name, series, history, forecasts) %}
    {%- set dimensions = foresum.structure_columns(foresum.jobs()[job_name].get('structure')) -%}
    {%- set own = {
        'series_id': 'series_id',
        'level': 'series.level',
        'grain': 'grain',
        'period': 'period',
        'actual': 'history.value',
        'is_complete': 'history.is_complete',
        'forecast': 'forecasts.forecast',
        'actual_to_date': 'forecasts.actual_to_date',
        'lo_80': 'forecasts.lo_80',
        'hi_80': 'forecasts.hi_80',
        'lo_95': 'forecasts.lo_95',
        'hi_95': 'forecasts.hi_95',
    } -%}
    select
        {%- for column in dimensions %}
        map_extract(series.labels, {{ foresum.literal(column) }})[1] as {{ foresum.identifier(column) }},
        {%- endfor %}
        {%- for name, expression in own.items() %}
        {#- The user's column keeps its name when the two clash. #}
        {{ expression }} as {{ 'foresum_' if name in dimensions | map('lower') }}{{ name }}{{ ',' if not loop.last }}
        {%- endfor %}
    from {{ history }} as history
    full join {{ forecasts }} as forecasts using (job, series_id, grain, period)
    inner join {{ series }} as series using (job, series_id)
    where series.job = {{ foresum.literal(job_name) }}
{% endmacro %}
