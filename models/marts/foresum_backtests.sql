{% call foresum.public_table() -%}
with fresh as (
    select
        backtests.job,
        nodes.series_id,
        backtests.model,
        backtests.method,
        backtests.origin,
        backtests.step,
        {{ foresum.add_periods('backtests.origin', 'timelines.grain', 'backtests.step') }}
            as period,
        backtests.forecast,
        backtests.actual,
        backtests.lo_80,
        backtests.hi_80,
        backtests.lo_95,
        backtests.hi_95,
        backtests.crps,
        backtests.seasonal_naive,
        backtests.scale,
        backtests.scale_lag1
    from {{ foresum.ancestor('foresum_backtest_rows') }} as backtests
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes
        on backtests.job = nodes.job and backtests.series_index = nodes.series_index
    inner join {{ foresum.ancestor('foresum_timelines') }} as timelines on backtests.job = timelines.job
    where backtests.span = 1
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
