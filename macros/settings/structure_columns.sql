{#- The columns of a structure, in the order written. foresum_dimensions says how they nest. -#}
{% macro structure_columns(structure) %}
    {% set names = ((structure or '') | string).replace('*', '/').split('/') %}
    {{ return(names | map('trim') | select | list) }}
{% endmacro %}
