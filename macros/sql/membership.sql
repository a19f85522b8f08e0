{#- The summing matrix: a row per series and leaf under it. -#}
{% macro membership() -%}
    select job, series_index, is_leaf, unnest(leaf_indexes) as leaf_index from {{ foresum.ancestor('foresum_hierarchy') }}
{%- endmacro %}
