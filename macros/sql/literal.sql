{#- A user's text as a SQL string. -#}
{% macro literal(text) -%}
    '{{ (text | string).replace("'", "''") }}'
{%- endmacro %}

{% macro literals(texts) -%}
    cast([{% for text in texts %}{{ foresum.literal(text) }}{{ ', ' if not loop.last }}{% endfor %}] as varchar[])
{%- endmacro %}
