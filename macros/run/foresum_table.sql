{#- A table replaced in one statement, inside the model's transaction. dbt's own `table` builds a
    draft, looks for keys and indexes, renames twice and drops, which takes longer than most of
    these queries do. The models work under that one too. -#}
{% materialization foresum_table, default, supported_languages=['sql', 'python'] %}
    {% set table, existing = this.incorporate(type='table'), load_cached_relation(this) %}
    {% if existing and not existing.is_table %}
        {#- A view cannot be replaced by a table, and a SQL model may read it first. #}
        {% if model.language == 'sql' %}{{ return(dbt.materialization_table_duckdb()) }}{% endif %}
        {% do adapter.drop_relation(existing) %}
    {% endif %}
    {#- Our own two hooks are called directly, since dbt would compile them anew for each model. #}
    {% set own = ['{{ foresum.before_model() }}', '{{ foresum.after_model() }}'] %}
    {% set before = pre_hooks | rejectattr('sql', 'in', own) | list %}
    {% set after = post_hooks | rejectattr('sql', 'in', own) | list %}

    {% do foresum.before_model() %}
    {% if before %}{{ run_hooks(before, inside_transaction=false) }}{{ run_hooks(before) }}{% endif %}

    {% call statement('main', language=model.language) -%}
        {%- if model.language == 'python' -%}
{{ compiled_code }}

def materialize(rows, session):
    session.register("foresum_result", rows)
    session.execute({{ ('create or replace table ' ~ table ~ ' as from foresum_result') | tojson }})
    session.unregister("foresum_result")
        {%- else -%}
            {{ config.get('sql_header') or '' }}
            create or replace table {{ table }} as (
                {{ compiled_code }}
            );
        {%- endif %}
    {% endcall %}

    {% if config.get('indexes') %}{% do create_indexes(table) %}{% endif %}
    {% do adapter.add_query(foresum.after_model()) %}
    {% if after %}{{ run_hooks(after) }}{% endif %}
    {% if config.get('grants') %}{% do apply_grants(table, config.get('grants'), should_revoke=false) %}{% endif %}
    {% if config.get('persist_docs') %}{% do persist_docs(table, model) %}{% endif %}
    {% do adapter.commit() %}
    {% if after %}{{ run_hooks(after, inside_transaction=false) }}{% endif %}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}
