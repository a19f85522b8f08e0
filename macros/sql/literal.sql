{#- A user's text as a SQL string. -#}
{% macro literal(text) -%}
    '{{ (text | string).replace("'", "''") }}'
{%- endmacro %}
