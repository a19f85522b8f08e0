{% call foresum.public_table(after='foresum_runs') -%}
with latest as (
    select
        job,
        arg_max(run_id, run_at) as run_id
    from {{ foresum.ancestor('foresum_runs') }}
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
        forecasts.method,
        if(abs(effects.change) > 1e-9 * abs(effects.forecast), effects.model_forecast, null) as before_overrides,
        ratios.denominator
    from {{ foresum.ancestor('foresum_forecasts') }} as forecasts
    left join {{ foresum.ancestor('foresum_override_effects') }} as effects using (job, series_id, grain, period)
    left join {{ foresum.ancestor('foresum_ratios') }} as ratios using (job, series_id, grain, period)
    inner join latest on forecasts.job = latest.job
    {% if foresum.stored('foresum_vintages') %}
        anti join (select distinct job, run_id from {{ foresum.stored('foresum_vintages') }}) as kept
            on latest.job = kept.job and latest.run_id = kept.run_id
    {% endif %}
)

select * from {{ 'added' if foresum.is_appended() else '(' ~ foresum.after_stored_rows('added') ~ ')' }}
where {{ foresum.is_of_a_kept_run() or 'true' }}
{% endcall %}
