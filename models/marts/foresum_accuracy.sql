{#- Each metric, and the expression that is not NULL on the rows that it scores. -#}
{%- set metrics = {
    'mape': ['mape(actual, forecast)', 'nullif(actual, 0)'],
    'mase': ['mase(actual, forecast, scale)', 'nullif(scale, 0)'],
    'mase_lag1': ['mase(actual, forecast, scale_lag1)', 'nullif(scale_lag1, 0)'],
    'mdase': ['mdase(actual, forecast, scale)', 'nullif(scale, 0)'],
    'rmse': ['rmse(actual, forecast)', 'actual'],
    'mae': ['mae(actual, forecast)', 'actual'],
    'wape': ['wape(actual, forecast)', 'actual'],
    'bias': ['bias(actual, forecast)', 'actual'],
    'percent_better': ['percent_better(actual, forecast, seasonal_naive)', 'seasonal_naive'],
    'average_rank': ['avg(rank_among_rivals)', 'actual'],
    'coverage_80': ['coverage(actual, lo_80, hi_80)', 'lo_80'],
    'coverage_95': ['coverage(actual, lo_95, hi_95)', 'lo_95'],
    'scaled_crps': ['scaled_crps(actual, crps)', 'crps'],
} -%}

with scores as (
    select
        job,
        model,
        method,
        level,
        span,
        step,
        unnest([
            {% for name, (formula, counted) in metrics.items() %}
                struct_pack(
                    metric := '{{ name }}', value := {{ formula }}, n := count({{ counted }})
                ){{ ',' if not loop.last }}
            {% endfor %}
        ]) as score
    from {{ ref('foresum_scored_rows') }}
    group by job, model, method, span, cube (level, step)
)

select
    * exclude (score),
    unnest(score)
from scores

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
from {{ ref('foresum_relative_errors') }}
group by job, model, method, span, step, rollup (level)
