{#- `dbt clone` makes a view of each model, but hands over no query for a Python one. A package's
    macro stands in for dbt's only in that package's models. -#}
{% macro get_create_view_as_sql(relation, sql) -%}
    {{ dbt.get_create_view_as_sql(relation, compiled_code if sql is none else sql) }}
{%- endmacro %}
