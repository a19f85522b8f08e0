{#- Version 0.1 kept its internal relations beside the public tables. The SQL that drops them. -#}
{% macro leftovers() %}
    {% set runs = graph.nodes.get('model.foresum.foresum_runs') or target %}
    {% set in_use = [] %}
    {% for node in graph.nodes.values() if node.relation_name and node.schema == runs.schema %}
        {% do in_use.append(node.alias) %}
    {% endfor %}
    {% for row in run_query(foresum.leftover_statements(runs.database, runs.schema, in_use)).rows %}
        {{ row[0] }}
    {% endfor %}
{% endmacro %}

{#- For a project that has no job, and so no hook: dbt run-operation foresum.drop_leftovers -#}
{% macro drop_leftovers() %}
    {% set statements = foresum.leftovers() | trim %}
    {% do run_query(statements) if statements %}
{% endmacro %}

{% macro leftover_statements(database, schema, in_use=[]) %}
    with found as (
        select * from information_schema.tables
        where table_catalog = {{ foresum.literal(database) }} and table_schema = {{ foresum.literal(schema) }}
    )

    select format(
        'drop {} {}.{}.{};', if(table_type = 'VIEW', 'view', 'table'),
        {{ foresum.literal(foresum.identifier(database)) }}, {{ foresum.literal(foresum.identifier(schema)) }}, table_name
    )
    from found
    where
        table_name in (
            'foresum_job_settings', 'foresum_jobs', 'foresum_file_rows', 'foresum_input_rows',
            'foresum_input_dates', 'foresum_input_spacing', 'foresum_readable_input',
            'foresum_timelines', 'foresum_dated_rows', 'foresum_input_labels', 'foresum_leaves',
            'foresum_cells', 'foresum_leaf_summaries', 'foresum_usable_input',
            'foresum_observations', 'foresum_leaf_findings', 'foresum_label_findings',
            'foresum_time_findings', 'foresum_dimensions', 'foresum_levels', 'foresum_nodes',
            'foresum_membership', 'foresum_calendar', 'foresum_series_totals',
            'foresum_calendar_totals', 'foresum_plans', 'foresum_backtest_rows',
            'foresum_scored_rows', 'foresum_relative_errors', 'foresum_comparisons',
            'foresum_base_forecasts', 'foresum_reconciled', 'foresum_blocks',
            'foresum_path_quantiles', 'foresum_scenario_leaves', 'foresum_chosen_leaves',
            'foresum_final_vintages', 'foresum_publish_plan', 'foresum_publication'
        )
        and table_name not in {{ foresum.literals(in_use) }}
        -- The mark of that version, and so the last to go. Once it has, these names are free.
        and 'foresum_job_settings' in (select table_name from found)
    order by table_name = 'foresum_job_settings'
{% endmacro %}
