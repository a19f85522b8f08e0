{#- Plain SQL macros, stored in the database so that any client can call them. -#}
{% macro stored_macros() %}
    {{ foresum.date_macro() }}
    {{ foresum.metric_macros() }}
{% endmacro %}
