{% macro runs_demo() %}
    {{ return(project_name == 'foresum' and var('foresum_jobs', none) is none) }}
{% endmacro %}
