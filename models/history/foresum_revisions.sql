{% call foresum.public_table(after='foresum_vintages') -%}
{% call foresum.unless_history_is_unchanged() %}
with previous as (
    select
        job,
        arg_max(runs.run_id, runs.origin) as run_id
    from ({{ foresum.final_runs() }}) as runs
    inner join {{ foresum.ancestor('foresum_status') }} as status using (job)
    where runs.origin < status.origin
    group by job
),

vintages as (
    select * from {{ foresum.ancestor('foresum_vintages') }}
    semi join previous using (job, run_id)
),

earlier as (
    select vintages.* replace (today.series_id as series_id)
    from vintages
    inner join ({{ foresum.series_today('vintages') }}) as today
        on vintages.job = today.job and vintages.series_id = today.stored_id
)

select
    latest.job,
    latest.series_id,
    latest.level,
    latest.grain,
    latest.period,
    latest.origin,
    latest.forecast,
    earlier.origin as previous_origin,
    earlier.forecast as previous_forecast,
    latest.forecast - earlier.forecast as change,
    100 * (latest.forecast - earlier.forecast) / nullif(abs(earlier.forecast), 0) as percent_change
from {{ foresum.ancestor('foresum_forecasts') }} as latest
inner join earlier using (job, series_id, grain, period)
{% endcall %}
{% endcall %}
