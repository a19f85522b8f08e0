{% call foresum.public_table() -%}
with fresh as (
    select * from {{ foresum.ancestor('foresum_winners') }}
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
