{#- An aggregate: a list of (metric, value, n), for the named metrics or for all of them. -#}
{% macro scores(names=none) -%}
    {#- Each metric, and an expression that is not NULL on the rows that it scores. -#}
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
    [
        {%- for name in names or metrics %}
        struct_pack(metric := '{{ name }}', value := {{ metrics[name][0] }}, n := count({{ metrics[name][1] }})){{ ',' if not loop.last }}
        {%- endfor %}
    ]
{%- endmacro %}
