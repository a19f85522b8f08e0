{{ config(materialized='view') }}

with scored as (
    select
        backtests.* exclude (level, calibration, fingerprint, seconds, severity, kind, note),
        nodes.level,
        -- Rounded, so that methods that differ only in their last digits tie.
        round(
            abs(backtests.forecast - backtests.actual)
            / coalesce(nullif(greatest(abs(backtests.actual), backtests.scale_lag1), 0), 1),
            9
        ) as relative_miss
    from {{ ref('foresum_backtest_rows') }} as backtests
    inner join {{ ref('foresum_nodes') }} as nodes
        on backtests.job = nodes.job and backtests.series_index = nodes.series_index
    where backtests.actual is not null
)

select
    * exclude (relative_miss),
    (rank() over rivals + count(*) over rivals) / 2 as rank_among_rivals
from scored
window rivals as (partition by job, series_index, origin, span, step order by relative_miss)
