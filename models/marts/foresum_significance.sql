with fresh as (
    select
        job,
        unnest(comparison)
    from {{ ref('foresum_backtest_rows') }}
    where comparison is not null
)

{{ foresum.with_kept_results('fresh') }}
