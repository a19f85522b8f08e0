{#- A straight line between the known neighbours; the last value where nothing follows.
    The query defines the windows `earlier` and `later`. -#}
{% macro interpolated(value, position) -%}
    {%- set known = 'last_value(if(' ~ value ~ ' is null, null, {}) ignore nulls) over {}' -%}
    {%- set before, after = known.format(value, 'earlier'), known.format(value, 'later') -%}
    {%- set start, end = known.format(position, 'earlier'), known.format(position, 'later') -%}
    {{ before }} + coalesce(({{ after }} - {{ before }}) * ({{ position }} - {{ start }}) / ({{ end }} - {{ start }}), 0)
{%- endmacro %}
