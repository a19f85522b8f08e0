{#- The metrics: aggregates that the marts use, and that any DuckDB client can call.

    A row that a metric cannot score, such as a zero actual in MAPE, is left out. No metric is ever
    infinite. They are stored in the published file too, so they must work in DuckDB 1.1. -#}
{% macro metric_macros() %}
create or replace macro foresum_miss(actual, forecast) as
    cast(forecast as double) - cast(actual as double);

create or replace macro foresum_scaled(actual, forecast, scale) as
    abs(foresum_miss(actual, forecast) / nullif(scale, 0));

create or replace macro mae(actual, forecast) as avg(abs(foresum_miss(actual, forecast)));

create or replace macro rmse(actual, forecast) as sqrt(avg(foresum_miss(actual, forecast) ** 2));

create or replace macro bias(actual, forecast) as avg(foresum_miss(actual, forecast));

create or replace macro mape(actual, forecast) as 100 * avg(foresum_scaled(actual, forecast, actual));

create or replace macro mase(actual, forecast, scale) as avg(foresum_scaled(actual, forecast, scale));

create or replace macro mdase(actual, forecast, scale) as median(foresum_scaled(actual, forecast, scale));

create or replace macro scaled_crps(actual, crps) as
    sum(case when actual is not null then crps end)
    / nullif(sum(case when crps is not null then abs(actual) end), 0);

create or replace macro wape(actual, forecast) as
    100 * scaled_crps(actual, abs(foresum_miss(actual, forecast)));

-- Better by more than rounding, so that a method equal to the benchmark never wins.
create or replace macro percent_better(actual, forecast, benchmark) as 100 * avg(cast(
    abs(foresum_miss(actual, forecast)) < abs(foresum_miss(actual, benchmark)) - 1e-12 * abs(benchmark)
    as integer
));

create or replace macro coverage(actual, lo, hi) as
    100 * avg(cast(actual >= lo as integer) * cast(actual <= hi as integer));
{% endmacro %}
