{#- A table replaced in as few statements as can be. dbt's own `table` also looks for keys and
    indexes, renames twice and drops, which takes longer than most of these queries do. The models
    work under that one too. -#}
{% materialization foresum_table, default, supported_languages=['sql', 'python'] %}
    {% set table, existing = this.incorporate(type='table'), load_cached_relation(this) %}
    {#- A view cannot be replaced by a table, and the model may read it first. #}
    {% if existing and not existing.is_table and model.language == 'sql' %}
        {{ return(dbt.materialization_table_duckdb()) }}
    {% endif %}
    {#- Our own two hooks are called directly, since dbt would compile them anew for each model. #}
    {% set before, after = foresum.others_hooks('pre-hook'), foresum.others_hooks('post-hook') %}

    {% do foresum.before_model() %}
    {% if before %}{{ run_hooks(before, inside_transaction=false) }}{{ run_hooks(before) }}{% endif %}

    {% if model.language == 'sql' %}
        {% call statement('main') %}
            {{ config.get('sql_header') or '' }}
            {% set is_appended, is_kept = foresum.is_appended(), foresum.is_of_a_kept_run() %}
            {{ ('insert into {} by name' if is_appended else 'create or replace table {} as').format(table) }} (
                {{ compiled_code }}
            );
            {% if is_appended and is_kept %}delete from {{ table }} where not {{ is_kept }};{% endif %}
        {% endcall %}
    {% else %}
        {#- Python runs outside any transaction, which one job's error would end for the others. #}
        {% set draft = table.incorporate(path={'identifier': table.identifier ~ '__dbt_tmp'}) %}
        {% call statement('main', language='python') -%}
{{ compiled_code }}

def materialize(rows, session):
    session.register("foresum_result", rows)
    session.execute({{ ('create or replace table ' ~ draft ~ ' as from foresum_result') | tojson }})
    session.unregister("foresum_result")
        {% endcall %}
        {% do adapter.add_query(
            'drop ' ~ (existing.type if existing else 'table') ~ ' if exists ' ~ table ~ ';'
            ~ 'alter table ' ~ draft ~ ' rename to ' ~ adapter.quote(table.identifier)
        ) %}
    {% endif %}

    {% if config.get('indexes') %}{% do create_indexes(table) %}{% endif %}
    {% do adapter.add_query(foresum.after_model()) %}
    {% if after %}{{ run_hooks(after) }}{% endif %}
    {% if config.get('grants') %}{% do apply_grants(table, config.get('grants'), should_revoke=false) %}{% endif %}
    {% if config.get('persist_docs') %}{% do persist_docs(table, model) %}{% endif %}
    {% do adapter.commit() %}
    {% if after %}{{ run_hooks(after, inside_transaction=false) }}{% endif %}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}
