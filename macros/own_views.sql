{#- One job's ratios, or its hours, under its own dimension columns. -#}
{% macro ratio_view(job_name) %}
    {% do foresum.require_job('ratio_view', job_name) %}
    {{ foresum.labelled_rows(job_name, 'ratios', ref('foresum_series'), ref('foresum_ratios')) }}
{% endmacro %}

{% macro hour_view(job_name) %}
    {% do foresum.require_job('hour_view', job_name) %}
    {{ foresum.labelled_rows(job_name, 'hours', ref('foresum_series'), ref('foresum_hours')) }}
{% endmacro %}

{#- One job's sample paths. Any sum of `value` by `path` is a draw of that sum. -#}
{% macro path_view(job_name) %}
    {% do foresum.require_job('path_view', job_name) %}
    {{ foresum.labelled_rows(job_name, 'paths', ref('foresum_series'), ref('foresum_paths')) }}
{% endmacro %}

{% macro labelled_columns(kind) %}
    {% set figures = ['actual', 'forecast', 'lo_80', 'hi_80', 'lo_95', 'hi_95'] %}
    {{ return({
        'paths': ['period', 'path', 'value'],
        'ratios': ['series_id', 'level', 'grain', 'period'] + figures + ['numerator', 'denominator', 'is_complete'],
        'hours': ['series_id', 'level', 'starts_at'] + figures + ['starts_at_utc'],
    }[kind]) }}
{% endmacro %}

{#- Also stored in the published file, so it must mean the same in DuckDB 1.1. -#}
{% macro labelled_rows(job_name, kind, series, table) %}
    {%- set dimensions = foresum.structure_columns(foresum.jobs()[job_name].get('structure')) -%}
    select
        {{- foresum.dimension_columns(dimensions) }}
        {%- for name in foresum.labelled_columns(kind) %}
        own.{{ name }} as {{ foresum.own_name(name, dimensions) }}{{ ',' if not loop.last }}
        {%- endfor %}
    from {{ table }} as own
    inner join {{ series }} as series using (job, series_id)
    where series.job = {{ foresum.literal(job_name) }}
{% endmacro %}
