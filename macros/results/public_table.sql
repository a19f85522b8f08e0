{#- Wraps the query of a public table, which comes `after` those models.

    A run that was given no job builds none of them. Each then stands for its stored rows, or for
    none, so that the project's own models can still ref it. -#}
{% macro public_table(after='foresum_intervals') %}
    {%- if foresum.jobs() -%}
        {{ foresum.wait_for(after) }}{{ caller() }}
    {%- else -%}
        {#- A root project's setting overrides ours, and only a table would keep the rows. -#}
        {%- set asked = model.config.materialized -%}
        {{ config(
            materialized='ephemeral',
            enabled=asked in ('foresum_table', 'ephemeral') or (asked == 'table' and foresum.is_mentioned())
        ) }}
        {%- if foresum.stored(model.name) %}
    select * from {{ foresum.stored(model.name) }}
        {%- else %}
    select
            {%- for name, column in model.columns.items() %}
        cast(null as {{ column.data_type }}) as {{ foresum.identifier(name) }}{{ ',' if not loop.last }}
            {%- endfor %}
    where false
        {%- endif -%}
    {%- endif -%}
{% endmacro %}
