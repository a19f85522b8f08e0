{#- The jobs by name: the user's, or the demo's when foresum is itself the project being run. -#}
{% macro jobs() %}
    {% set given = var('foresum_jobs', none) %}
    {% if given is none %}
        {{ return(var('foresum_demo').jobs if project_name == 'foresum' else {}) }}
    {% endif %}
    {% if given is not mapping %}
        {% do exceptions.raise_compiler_error(
            "foresum_jobs must map each job's name to its settings, as in "
            ~ "foresum_jobs: {sales: {input: orders, ...}}."
        ) %}
    {% endif %}
    {% set named = {} %}
    {% for name, job in given.items() %}
        {% if job is not mapping %}
            {% do exceptions.raise_compiler_error(
                "Job '" ~ name ~ "': its settings must be keys and values, indented under its name."
            ) %}
        {% endif %}
        {% do named.update({name | string: job}) %}
    {% endfor %}
    {{ return(named) }}
{% endmacro %}
