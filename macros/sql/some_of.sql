{#- An aggregate for messages: the first few values, and a count of the rest. -#}
{% macro some_of(text) -%}
    array_to_string(min({{ text }}, 5), '; ')
    || if(count(*) > 5, format('; and {:,} more', count(*) - 5), '')
{%- endmacro %}
