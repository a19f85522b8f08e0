{#- Queries on the file about to be published, by the fault that a returned row shows. -#}
{% macro publication_checks() %}
    {% set missing %}
        with expected as (select distinct job, grain, period from foresum_forecasts)
        select job, series_id, grain, period
        from foresum_series
        left join expected using (job)
        left join foresum_forecasts using (job, series_id, grain, period)
        where not coalesce(isfinite(forecast + lo_80 + hi_80 + lo_95 + hi_95), false)
    {% endset %}
    {#- A job that failed keeps results that its settings of today may not describe. #}
    {% set across_time %}(
        select coalesce(arg_max({{ foresum.across_time_in('runs.settings') }}, run_at), 'sum')
        from foresum_runs as runs where runs.job = foresum_forecasts.job
    ){% endset %}
    {{ return({
        'a forecast that is missing or not finite': missing,
        'a gap between periods': foresum.missing_periods('foresum_forecasts', 'period'),
        'forecasts that do not add up across series':
            foresum.gaps_across_series('foresum_forecasts', 'foresum_series', 'forecast'),
        'forecasts that do not add up across time':
            foresum.gaps_across_time('foresum_forecasts', 'forecast', to_date='actual_to_date', across_time=across_time),
    }) }}
{% endmacro %}
