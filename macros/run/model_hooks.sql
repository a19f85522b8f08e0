{#- Whether a model of the pipeline is being built. `dbt clone` only makes views of another target's. -#}
{% macro is_building() %}
    {{ return(execute and model.name.startswith('foresum_') and foresum.jobs() and flags.WHICH != 'clone') }}
{% endmacro %}

{#- A root project's settings override a package's, but they only add to its hooks. -#}
{% macro before_model() %}
    {% if foresum.is_building() %}
        {% if foresum.unfit_target() %}
            {% do exceptions.raise_compiler_error(foresum.unfit_target()) %}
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
    {% if foresum.is_building() %}
        {{ foresum.record_build(model.name, foresum.builds(), graph.nodes['model.foresum.foresum_inputs'].relation_name) }}
    {% endif %}
{% endmacro %}

{#- A model's hooks of one kind, less our own. -#}
{% macro others_hooks(kind) %}
    {% set own = ['{{ foresum.before_model() }}', '{{ foresum.after_model() }}'] %}
    {{ return(model.config[kind] | rejectattr('sql', 'in', own) | list) }}
{% endmacro %}

{#- Why the pipeline cannot be built here, or nothing. -#}
{% macro unfit_target() -%}
    {%- set place = api.Relation.create(graph.nodes['model.foresum.foresum_inputs'].database, target.schema) -%}
    {%- if target.type != 'duckdb' -%}
        foresum runs only on DuckDB, and the target '{{ target.name }}' is {{ target.type }}. Use a DuckDB target, or add --exclude package:foresum.
    {%- elif not (adapter.catalog_supports_rename(place) and adapter.catalog_supports_transactions(place)) -%}
        foresum renames tables into place in a transaction, which dbt-duckdb does not do in the catalog {{ place.database }}, as in any DuckLake. Attach it, and build foresum in a DuckDB file beside it.
    {%- endif -%}
{%- endmacro %}
