{% call foresum.public_table() -%}
with fresh as (
    {{ foresum.of_each_fit('coefficients') }}
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
