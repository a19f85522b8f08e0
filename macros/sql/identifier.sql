{#- A user's text as a SQL name. -#}
{% macro identifier(name) -%}
    "{{ (name | string).replace('"', '""') }}"
{%- endmacro %}
