{% call foresum.public_table() -%}
with fresh as (
    select
        job,
        unnest(comparison)
    from {{ foresum.ancestor('foresum_backtest_rows') }}
    where comparison is not null
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
