{#- Plain SQL macros, stored in the database so that any client can call them. -#}
{% macro create_macros() %}
    {{ foresum.date_macro() }}
    {{ foresum.metric_macros() }}
{% endmacro %}
