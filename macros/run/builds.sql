{#- The order in which the models were last built, so that none is built on another run's rows. -#}
{% macro builds() %}
    {% set node = graph.nodes['model.foresum.foresum_inputs'] %}
    {{ return(api.Relation.create(node.database, node.schema, 'foresum_builds').render()) }}
{% endmacro %}

{% macro stored_builds() %}
    {% set node = graph.nodes['model.foresum.foresum_inputs'] %}
    {{ return(adapter.get_relation(node.database, node.schema, 'foresum_builds')) }}
{% endmacro %}

{% macro settings_digest(inputs) -%}
    (select md5(string_agg(to_json([job, settings, relations, is_selected::varchar]), '' order by job)) from {{ inputs }})
{%- endmacro %}

{#- Makes the table, or cuts it down to each model's latest row. -#}
{% macro renew_builds(builds) %}
    create table if not exists {{ builds }} (model varchar, position bigint, settings varchar);
    create or replace table {{ builds }} as {{ foresum.latest_builds(builds) }};
{% endmacro %}

{#- Only appends, since it runs after every model. -#}
{% macro record_build(name, builds, inputs) %}
    {{ foresum.renew_builds(builds) if name == 'foresum_inputs' }}
    insert into {{ builds }}
    select
        {{ foresum.literal(name) }},
        coalesce(max(position), 0) + 1,
        {%- if name == 'foresum_jobs' %} {{ foresum.settings_digest(inputs) }}
        {%- elif name in foresum.scores_of_history() %} {{ foresum.history_digest() }}
        {%- else %} null {% endif %}
    from {{ builds }};
{% endmacro %}

{% macro latest_builds(builds) -%}
    (from {{ builds }} qualify position = max(position) over (partition by model))
{%- endmacro %}

{#- Stops a model unless each of its ancestors was built after that ancestor's own parents. -#}
{% macro refuse_stale_parents(name) %}
    {% set models, built, current = foresum.models(), {}, {} %}
    {% if models[name].parents and foresum.stored('foresum_inputs') %}
        {% set digest = foresum.settings_digest(models.foresum_inputs.relation) %}
        {% for row in run_query('select model, position, settings = ' ~ digest ~ ' from ' ~ foresum.latest_builds(foresum.builds())).rows %}
            {% do built.update({row[0]: row[1]}) %}{% do current.update({row[0]: row[2]}) %}
        {% endfor %}
    {% endif %}
    {% set way_out = ", so " ~ name ~ " was left as it is. Run dbt with --select +" ~ name ~ ", or with no selection." %}
    {% set ancestors = models[name].parents | list %}
    {% for ancestor in ancestors %}
        {% for parent in models[ancestor].parents %}
            {% if built.get(parent, 0) > built.get(ancestor, 0) %}
                {% do exceptions.raise_compiler_error(ancestor ~ " is older than " ~ parent ~ ", which it reads" ~ way_out) %}
            {% endif %}
            {% do ancestors.append(parent) if parent not in ancestors %}
        {% endfor %}
        {% if ancestor not in built %}
            {% do exceptions.raise_compiler_error(ancestor ~ " has not been built" ~ way_out) %}
        {% endif %}
    {% endfor %}
    {#- A Python model brings its parents up to date with the settings itself. #}
    {% if model.language == 'sql' and 'foresum_jobs' in ancestors and not current.foresum_jobs %}
        {% do exceptions.raise_compiler_error("The jobs have changed since foresum_jobs was built" ~ way_out) %}
    {% endif %}
{% endmacro %}
