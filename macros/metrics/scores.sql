{#- An aggregate: a list of (metric, value, n), for the named metrics or for all of them. -#}
{% macro scores(names=none) -%}
    {%- set plain = foresum.metrics(benchmark='seasonal_naive', lo='lo_80', hi='hi_80') -%}
    {%- set other = foresum.metrics(scale='scale_lag1', lo='lo_95', hi='hi_95') -%}
    {#- Each metric, and an expression that is not NULL on the rows that it scores. -#}
    {%- set metrics = {
        'mape': [plain.mape[1], 'nullif(actual, 0)'],
        'mase': [plain.mase[1], 'nullif(scale, 0)'],
        'mase_lag1': [other.mase[1], 'nullif(scale_lag1, 0)'],
        'mdase': [plain.mdase[1], 'nullif(scale, 0)'],
        'rmse': [plain.rmse[1], 'actual'],
        'mae': [plain.mae[1], 'actual'],
        'wape': [plain.wape[1], 'actual'],
        'bias': [plain.bias[1], 'actual'],
        'percent_better': [plain.percent_better[1], 'seasonal_naive'],
        'average_rank': ['avg(rank_among_rivals)', 'rank_among_rivals'],
        'coverage_80': [plain.coverage[1], 'lo_80'],
        'coverage_95': [other.coverage[1], 'lo_95'],
        'scaled_crps': [plain.scaled_crps[1], 'crps'],
    } -%}
    [
        {%- for name in names or metrics %}
        struct_pack(metric := '{{ name }}', value := {{ metrics[name][0] }}, n := count({{ metrics[name][1] }})){{ ',' if not loop.last }}
        {%- endfor %}
    ]
{%- endmacro %}

{#- The backtest rows that can be scored, each with its rank among the job's models and methods. -#}
{% macro scored_rows(backtests) -%}
    select *, if(method = 'last_year', null, (rank() over rivals + count(*) over rivals) / 2) as rank_among_rivals
    from {{ backtests }}
    where actual is not null
    window rivals as (
        partition by job, series_index, origin, span, step, method = 'last_year'
        -- Rounded, so that methods that differ only in their last digits tie.
        order by round(abs(forecast - actual) / coalesce(nullif(greatest(abs(actual), scale_lag1), 0), 1), 9)
    )
{%- endmacro %}

{#- Rows of foresum_accuracy for a job's ratio or hours, under metrics such as ratio_wape. -#}
{% macro scores_of_derived() -%}
    select job, model, method, level, 1 as span, step, derived || '_' || metric as metric, value, n
    from (
        select
            job, derived, model, method, level, step,
            unnest({{ foresum.scores(['wape', 'mae', 'bias', 'coverage_80', 'coverage_95']) }}, recursive := true)
        from (
            select job, derived, model, method, series_index, unnest(scored)
            from {{ foresum.ancestor('foresum_backtest_rows') }}
            where scored is not null
        )
        inner join {{ foresum.ancestor('foresum_hierarchy') }} using (job, series_index)
        group by job, derived, model, method, cube(level, step)
    )
{%- endmacro %}
