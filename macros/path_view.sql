{#- One job's sample paths under its own dimension columns. Any sum of `value` by `path` is a draw of that sum. -#}
{% macro path_view(job_name) %}
    {% do foresum.require_job('path_view', job_name) %}
    {{ foresum.paths_of(job_name, ref('foresum_series'), ref('foresum_paths')) }}
{% endmacro %}

{#- Also stored in the published file, so it must mean the same in DuckDB 1.1. -#}
{% macro paths_of(job_name, series, paths) %}
    {%- set dimensions = foresum.structure_columns(foresum.jobs()[job_name].get('structure')) -%}
    select
        {{- foresum.dimension_columns(dimensions) }}
        {%- for name in ['period', 'path', 'value'] %}
        paths.{{ name }} as {{ foresum.own_name(name, dimensions) }}{{ ',' if not loop.last }}
        {%- endfor %}
    from {{ paths }} as paths
    inner join {{ series }} as series using (job, series_id)
    where series.job = {{ foresum.literal(job_name) }}
{% endmacro %}
