{#- Text for the log, where a label must not command the terminal or start a line of its own. -#}
{% macro printable(text) -%}
    regexp_replace({{ text }}, '[\p{Cc}\p{Zl}\p{Zp}]', ' ', 'g')
{%- endmacro %}
