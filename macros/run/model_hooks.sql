{#- A root project's settings override a package's, but they only add to its hooks. -#}
{% macro before_model() %}
    {% if execute and model.name.startswith('foresum_') %}
        {% if target.type != 'duckdb' %}
            {% do exceptions.raise_compiler_error(foresum.needs_duckdb()) %}
        {% endif %}
        {% if model.config.materialized not in ('foresum_table', 'table') %}
            {% do exceptions.raise_compiler_error(
                "Your project makes " ~ model.name ~ " materialized as " ~ model.config.materialized
                ~ ", which would lose or repeat its rows, so it was left as it is. In dbt_project.yml, "
                ~ "under models:, add foresum: {+materialized: table}."
            ) %}
        {% endif %}
        {#- A parent that this run has built has passed the same check. #}
        {% if model.depends_on.nodes | reject('in', selected_resources) | list %}
            {% do foresum.refuse_stale_parents(model.name) %}
        {% endif %}
    {% endif %}
{% endmacro %}

{% macro after_model() %}
    {% if execute and model.name.startswith('foresum_') %}
        {{ foresum.record_build(model.name, foresum.builds(), graph.nodes['model.foresum.foresum_inputs'].relation_name) }}
    {% endif %}
{% endmacro %}

{% macro needs_duckdb() -%}
    foresum runs only on DuckDB, and the target '{{ target.name }}' is {{ target.type }}. Use a DuckDB target, or add --exclude package:foresum.
{%- endmacro %}
