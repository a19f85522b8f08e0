{% macro start_run() %}
    {% set inputs = foresum.inputs() if foresum.jobs() %}
    {% set chosen = [] %}
    {% for id in selected_resources if id.startswith('model.foresum.foresum_') %}{% do chosen.append(id) %}{% endfor %}
    {% set refusal = foresum.unfit_target() if execute and inputs %}
    {% if refusal %}
        {% do log(refusal, info=true) if chosen %}
    {#- dbt retry does not say what it has selected. #}
    {% elif execute and inputs and (chosen or not selected_resources) %}
        {% do foresum.refuse_newer_history() %}
        {{ foresum.leftovers() }}
        {#- So that a run which starts further down has this run's settings too. #}
        {% set stored = foresum.stored('foresum_inputs') %}
        {% if stored %}
            {% if stored.is_table %}create or replace table {{ stored }} as {{ inputs }};{% endif %}
            {{ foresum.renew_builds(foresum.builds()) }}
        {% endif %}
    {% endif %}
    {{ foresum.stored_macros() if execute and target.type == 'duckdb' }}
{% endmacro %}

{#- A line for each job. A failed job fails the run here, unless foresum_publication has done so. -#}
{% macro end_run(results) %}
    {% set ran = {} %}
    {% for result in results if result.node.package_name == 'foresum' and result.status != 'skipped' %}
        {% do ran.update({result.node.name: result.status}) %}
    {% endfor %}
    {% if ran.foresum_forecasts == 'success' or ('foresum_publication' in ran and foresum.stored('foresum_status')) %}
        {% for row in run_query(foresum.summaries()).rows %}{% do log(row[0], info=true) %}{% endfor %}
    {% endif %}
    {% set stages = [] %}
    {% for name in foresum.stages() if ran[name] == 'success' %}{% do stages.append(name) %}{% endfor %}
    {% if stages and 'foresum_publication' not in ran %}
        select error(message)
        from ({{ foresum.failures(foresum.stored(stages[-1])) }})
        where message is not null
    {% endif %}
{% endmacro %}
