with indexes as (
    select
        timelines.job,
        timelines.grain as job_grain,
        timelines.first_period,
        timelines.year_start_month,
        timelines.period_count,
        unnest(range(timelines.period_count + jobs.horizon)) as period_index
    from {{ ref('foresum_timelines') }} as timelines
    inner join {{ ref('foresum_jobs') }} as jobs on timelines.job = jobs.job
),

-- Weeks straddle months and years, so nothing is summed from them.
grains as (
    select
        *,
        {{ foresum.add_periods('first_period', 'job_grain', 'period_index') }} as first_day,
        unnest(if(
            job_grain = 'week',
            ['week'],
            list_slice(
                ['day', 'week', 'month', 'quarter', 'year'],
                {{ foresum.grain_rank('job_grain') }},
                5
            )
        )) as grain
    from indexes
),

periods as (
    select
        *,
        {{ foresum.period_start('first_day', 'grain', 'year_start_month') }} as period
    from grains
)

select
    job,
    period_index,
    grain,
    period,
    period_index - period_count + 1 as step,
    grain = job_grain as is_job_grain,
    {{ foresum.periods_between('period', foresum.add_periods('period', 'grain'), 'job_grain') }}
        as periods_within,
    period_index >= period_count
    and count(*) over (partition by job, grain, period) = periods_within as is_forecast
from periods
