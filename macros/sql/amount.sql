{#- A number as text: to four digits, or to the unit from a thousand up. -#}
{% macro amount(value) -%}
    format(if(abs({{ value }}) between 1000 and 1e15, '{:,.0f}', '{:.4g}'), {{ value }})
{%- endmacro %}
