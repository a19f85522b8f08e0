{#- Both arguments are SQL lists of one length; a NULL label means that column is summed over. -#}
{% macro series_id(columns, labels) -%}
    coalesce(nullif(array_to_string(
        list_transform(
            generate_series(1, len({{ labels }})),
            lambda i: regexp_replace({{ columns }}[i], '[\\/=]', '\\\0', 'g')
                || '=' || regexp_replace({{ labels }}[i], '[\\/=]', '\\\0', 'g')
        ),
        '/'
    ), ''), 'total')
{%- endmacro %}
