{#- A table replaced in one statement, inside the model's transaction. dbt's own `table` builds a
    draft, looks for keys and indexes, renames twice and drops, which takes longer than most of
    these queries do. The models work under that one too. -#}
{% materialization foresum_table, default, supported_languages=['sql', 'python'] %}
    {% set table, existing = this.incorporate(type='table'), load_cached_relation(this) %}
    {{ run_hooks(pre_hooks, inside_transaction=false) }}
    {{ run_hooks(pre_hooks) }}
    {% if existing and not existing.is_table %}{% do adapter.drop_relation(existing) %}{% endif %}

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
    {{ run_hooks(post_hooks) }}
    {% if config.get('grants') %}{% do apply_grants(table, config.get('grants'), should_revoke=false) %}{% endif %}
    {% if config.get('persist_docs') %}{% do persist_docs(table, model) %}{% endif %}
    {% do adapter.commit() %}
    {{ run_hooks(post_hooks, inside_transaction=false) }}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}
