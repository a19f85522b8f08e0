{#- The positions at which labels name a member: neither NULL nor one of `total_positions`. -#}
{% macro named_positions(labels, total_positions) -%}
    list_filter(
        generate_series(1, len({{ labels }})),
        lambda i: {{ labels }}[i] is not null and not list_contains({{ total_positions }}, i)
    )
{%- endmacro %}
