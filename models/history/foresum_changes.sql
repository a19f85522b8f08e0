{% call foresum.public_table(after='foresum_vintages') -%}
{% call foresum.unless_history_is_unchanged() %}
with runs as (
    select
        *,
        row_number() over (partition by job order by run_at desc) as age
    from ({{ foresum.comparable_runs() }})
    semi join {{ foresum.ancestor('foresum_status') }} using (job)
    qualify age <= 2 and count(*) over (partition by job) > 1
),

both_runs as (
    select
        vintages.*,
        runs.age,
        runs.run_at,
        runs.grain as job_grain,
        {{ foresum.across_time_in('runs.settings') }} as across_time,
        coalesce(vintages.forecast - vintages.before_overrides, 0) as by_overrides
    from {{ foresum.ancestor('foresum_vintages') }} as vintages
    inner join runs using (job, run_id)
),

latest as (
    select * from both_runs
    where age = 1
),

earlier as (
    select both_runs.* replace (today.series_id as series_id)
    from both_runs
    inner join ({{ foresum.series_today('both_runs') }}) as today
        on both_runs.job = today.job and both_runs.series_id = today.stored_id
    where both_runs.age = 2
),

-- The periods that were ahead then and are history now, and what each counts for in one under way.
shares as (
    select
        wholes.job,
        wholes.grain,
        wholes.period,
        parts.period as part,
        {{ foresum.weight_within('parts.period', 'parts.grain', 'wholes.period', 'wholes.grain', 'across_time') }}
            as share
    from (select distinct job, grain, period, origin, across_time from latest where period <= origin) as wholes
    inner join (select distinct job, grain, period from earlier where grain = job_grain) as parts using (job)
    where parts.period <= wholes.origin and share > 0
),

elapsed as (
    select
        shares.job,
        earlier.series_id,
        shares.grain,
        shares.period,
        sum(shares.share * (earlier.forecast - earlier.actual_to_date)) as forecast,
        sum(shares.share * earlier.by_overrides) as by_overrides
    from shares
    inner join earlier on shares.job = earlier.job and shares.part = earlier.period
    where earlier.grain = earlier.job_grain
    group by all
),

-- Of a day under way, the hours that have come since are taken as forecast till the day is over.
under_way as (
    select
        job,
        series_id,
        latest.period as part,
        latest.actual_to_date - earlier.actual_to_date as amount
    from latest
    inner join earlier using (job, series_id, grain, period)
    where grain = latest.job_grain and latest.actual_to_date != 0
),

-- At another grain, or with less history, the runs differ by their settings and not by what happened.
causes as (
    select
        latest.job,
        latest.series_id,
        latest.level,
        latest.grain,
        latest.period,
        latest.forecast,
        earlier.forecast as previous_forecast,
        earlier.run_at as previous_run_at,
        latest.job_grain = earlier.job_grain and latest.origin >= earlier.origin as follows_on,
        coalesce(elapsed.forecast, 0) + coalesce(under_way.amount, 0) as expected,
        if(follows_on, latest.actual_to_date - earlier.actual_to_date - expected, 0) as of_actuals,
        latest.by_overrides - earlier.by_overrides + if(follows_on, coalesce(elapsed.by_overrides, 0), 0)
            as of_overrides,
        latest.forecast - earlier.forecast - of_actuals - of_overrides as of_model
    from latest
    inner join earlier using (job, series_id, grain, period)
    left join elapsed using (job, series_id, grain, period)
    left join under_way
        on (latest.job, latest.series_id) = (under_way.job, under_way.series_id) and latest.period <= under_way.part
)

select
    job,
    series_id,
    level,
    grain,
    period,
    unnest(['actuals', 'overrides', 'model']) as cause,
    -- What is left by rounding is no change.
    unnest(list_transform(
        [of_actuals, of_overrides, of_model], lambda own: if(abs(own) > 1e-12 * abs(forecast), own, 0)
    )) as change,
    forecast,
    previous_forecast,
    previous_run_at
from causes
{% endcall %}
{% endcall %}
