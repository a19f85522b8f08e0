{#- The layout of foresum_runs and foresum_vintages. Raising it needs a tested migration. -#}
{% macro format_version() %}
    {{ return(1) }}
{% endmacro %}

{#- Runs before anything is written, so that a newer release's warehouse is left as it is. -#}
{% macro refuse_newer_history() %}
    {% set runs = ref('foresum_runs') %}
    {% if execute %}
        {% if adapter.get_relation(runs.database, runs.schema, runs.identifier) %}
            {% set found = run_query('select max(format_version) from ' ~ runs).rows[0][0] or 0 %}
            {% if found > foresum.format_version() %}
                {% do exceptions.raise_compiler_error(
                    runs ~ " holds history in format " ~ found ~ ", and this foresum reads up to "
                    ~ foresum.format_version() ~ ", so nothing was changed. Upgrade foresum."
                ) %}
            {% endif %}
        {% endif %}
    {% endif %}
{% endmacro %}
