{#- True unless two numbers agree to a share of `size`, or both are NULL. NaN agrees with nothing. -#}
{% macro differs(left, right, size, tolerance) -%}
    not coalesce(
        isfinite({{ left }} + {{ right }}) and abs({{ left }} - ({{ right }})) <= {{ tolerance }} * {{ size }},
        {{ left }} is null and {{ right }} is null
    )
{%- endmacro %}
