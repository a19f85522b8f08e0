with indexes as (
    select
        timelines.job,
        timelines.grain as job_grain,
        timelines.first_period,
        timelines.year_start_month,
        timelines.period_count,
        timelines.anchor,
        jobs.roll_up,
        jobs.across_time,
        unnest(range(timelines.period_count + timelines.horizon)) as period_index
    from {{ ref('foresum_timelines') }} as timelines
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on timelines.job = jobs.job
),

-- Weeks straddle months and years, so they are split into those only on request.
grains as (
    select
        *,
        {{ foresum.add_periods('first_period', 'job_grain', 'period_index') }} as first_day,
        {{ foresum.add_periods('first_day', 'job_grain') }} - 1 as last_day,
        unnest(list_distinct([job_grain] || if(
            job_grain in ('week', 'fortnight'),
            roll_up,
            list_filter(
                ['week', 'month', 'quarter', 'year'],
                lambda own: {{ foresum.grain_rank('own') }} > {{ foresum.grain_rank('job_grain') }}
            )
        ))) as grain
    from indexes
),

periods as (
    select
        *,
        unnest(list_distinct([
            {{ foresum.period_start('first_day', 'grain', 'year_start_month', 'anchor') }},
            {{ foresum.period_start('last_day', 'grain', 'year_start_month', 'anchor') }}
        ])) as period
    from grains
),

counted as (
    select
        *,
        {{ foresum.add_periods('period', 'grain') }} as next_period,
        {{ foresum.period_start('period', 'job_grain', 'year_start_month', 'anchor') }} as first_in,
        {{ foresum.periods_between('first_in', '(next_period - 1)', 'job_grain') }} + 1 as touched
    from periods
)

select
    job,
    period_index,
    grain,
    period,
    touched as periods_within,
    period_index - period_count + 1 as step,
    grain = job_grain as is_job_grain,
    {{ foresum.share_within('first_day', 'job_grain', 'period', 'grain') }} as share,
    {{ foresum.weight_within('first_day', 'job_grain', 'period', 'grain', 'across_time') }}
        as weight,
    period_index >= period_count
    and count(*) over (partition by job, grain, period) = touched as is_forecast
from counted
