with latest as (
    select
        job,
        arg_max(run_id, run_at) as run_id
    from {{ ref('foresum_runs') }}
    where job in {{ foresum.finished_jobs() }}
    group by job
),

added as (
    select
        forecasts.job,
        latest.run_id,
        forecasts.origin,
        forecasts.series_id,
        forecasts.level,
        forecasts.grain,
        forecasts.period,
        forecasts.forecast,
        forecasts.actual_to_date,
        forecasts.lo_80,
        forecasts.hi_80,
        forecasts.lo_95,
        forecasts.hi_95,
        forecasts.model,
        forecasts.method
    from {{ ref('foresum_forecasts') }} as forecasts
    inner join latest on forecasts.job = latest.job
    {% if foresum.stored('foresum_vintages') %}
        anti join {{ foresum.stored('foresum_vintages') }} as stored
            on latest.job = stored.job and latest.run_id = stored.run_id
    {% endif %}
)

{{ foresum.after_stored_rows('added') }}
