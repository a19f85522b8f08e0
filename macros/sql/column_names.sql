{% macro column_names(relation) -%}
    {%- if relation -%}
        (select list(column_name) from query({{ foresum.literal('from (describe from ' ~ relation ~ ')') }}))
    {%- else -%}
        null
    {%- endif -%}
{%- endmacro %}
