{#- One job's history and forecasts under its own dimension columns, NULL where summed over. -#}
{% macro forecast_view(job_name) %}
    {% do foresum.require_job('forecast_view', job_name) %}
    {{ foresum.job_view(
        job_name, ref('foresum_series'), ref('foresum_history'), ref('foresum_forecasts')
    ) }}
{% endmacro %}

{#- One job's leaves at its own grain, so that any sum or filter of the rows is right. -#}
{% macro leaf_view(job_name) %}
    {% do foresum.require_job('leaf_view', job_name) %}
    {{ foresum.job_view(
        job_name, ref('foresum_series'), ref('foresum_history'), ref('foresum_forecasts'), true
    ) }}
{% endmacro %}

{% macro require_job(caller_name, job_name) %}
    {% if job_name not in foresum.jobs() %}
        {% do exceptions.raise_compiler_error(
            caller_name ~ ": there is no job '" ~ job_name ~ "'. The jobs in foresum_jobs are: "
            ~ (foresum.jobs() | join(', ') or 'none') ~ "."
        ) %}
    {% endif %}
{% endmacro %}

{#- The views' own columns, each with the table and column that it shows. -#}
{% macro view_columns(only_leaves) %}
    {% set own = {
        'series_id': ['series', 'series_id'],
        'level': ['series', 'level'],
        'grain': ['forecasts', 'grain'],
        'period': ['forecasts', 'period'],
        'actual': ['history', 'value'],
        'is_complete': ['history', 'is_complete'],
    } %}
    {% for name in ['forecast', 'actual_to_date', 'lo_80', 'hi_80', 'lo_95', 'hi_95'] %}
        {% do own.update({name: ['forecasts', name]}) %}
    {% endfor %}
    {% do own.update({'is_leaf': ['series', 'is_leaf']}) %}
    {{ return({'period': own.period, 'actual': own.actual, 'forecast': own.forecast} if only_leaves else own) }}
{% endmacro %}

{% macro dimension_columns(dimensions) %}
    {%- for column in dimensions %}
        map_extract(series.labels, {{ foresum.literal(column) }})[1] as {{ foresum.identifier(column) }},
    {%- endfor %}
{%- endmacro %}

{#- The user's column keeps its name when the two clash. -#}
{% macro own_name(name, dimensions) -%}
    {{ 'foresum_' if name in dimensions | map('lower') }}{{ name }}
{%- endmacro %}

{#- Also stored in the published file, so it must mean the same in DuckDB 1.1. -#}
{% macro job_view(job_name, series, history, forecasts, only_leaves=false) %}
    {%- set dimensions = foresum.structure_columns(foresum.jobs()[job_name].get('structure')) -%}
    select
        {{- foresum.dimension_columns(dimensions) }}
        {%- for name, (table, column) in foresum.view_columns(only_leaves).items() %}
        {{ table ~ '.' if column not in ('series_id', 'grain', 'period') }}{{ column }}
            as {{ foresum.own_name(name, dimensions) }}{{ ',' if not loop.last }}
        {%- endfor %}
    from {{ history }} as history
    full join {{ forecasts }} as forecasts using (job, series_id, grain, period)
    inner join {{ series }} as series using (job, series_id)
    where series.job = {{ foresum.literal(job_name) }}
    {%- if only_leaves %}
        and series.is_leaf
        and grain = (
            select arg_min(own.grain, {{ foresum.grain_rank('own.grain') }})
            from {{ forecasts }} as own
            where own.job = {{ foresum.literal(job_name) }}
        )
    {%- endif %}
{% endmacro %}
