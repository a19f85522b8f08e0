{#- A leaf's labels with all but the level's positions summed over; NULL if it ends above the level. -#}
{% macro labels_at(labels, positions) -%}
    case when list_count(list_select({{ labels }}, {{ positions }})) = len({{ positions }})
        then list_transform(
            generate_series(1, len({{ labels }})),
            lambda i: if(list_contains({{ positions }}, i), {{ labels }}[i], null)
        )
    end
{%- endmacro %}
