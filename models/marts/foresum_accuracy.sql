{% call foresum.public_table() -%}
with scored as (
    select
        backtests.* exclude (level),
        nodes.level
    from ({{ foresum.scored_rows(foresum.ancestor('foresum_backtest_rows')) }}) as backtests
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes
        on backtests.job = nodes.job and backtests.series_index = nodes.series_index
),

errors as (
    select
        job,
        model,
        method,
        level,
        span,
        series_index,
        origin,
        step,
        nullif(avg((forecast - actual) ** 2), 0) as mse
    from scored
    group by job, model, method, level, span, series_index, origin, rollup(step)
),

relative_errors as (
    select
        *,
        mse / max(if(method = 'base', mse, null)) over (
            partition by job, model, span, series_index, origin, step
        ) as relative_mse
    from errors
),

fresh as (
    select
        job,
        model,
        method,
        level,
        span,
        step,
        unnest({{ foresum.scores() }}, recursive := true)
    from scored
    group by job, model, method, span, cube(level, step)

    union all
    select
        job,
        model,
        method,
        level,
        span,
        step,
        'avg_rel_mse' as metric,
        geomean(relative_mse) as value,
        count(relative_mse) as n
    from relative_errors
    group by job, model, method, span, step, rollup(level)
    {% if foresum.any_job('per') or foresum.any_job('grain', 'hour') %}
        union all
        select * from ({{ foresum.scores_of_derived() }})
    {% endif %}
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
