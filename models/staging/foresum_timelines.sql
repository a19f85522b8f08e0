with jobs as (
    select * from {{ foresum.ancestor('foresum_jobs') }}
),

input as not materialized (
    select * from {{ foresum.ancestor('foresum_input_rows') }}
),

dates as (
    select * from {{ ref('foresum_input_dates') }}
),

spacing as (
    {{ foresum.input_spacing('dates') }}
),

errors as (
    {{ foresum.input_errors() }}
),

grains as (
    select
        jobs.job,
        jobs.year_start_month,
        jobs.keep_partial_periods,
        spacing.first_date,
        spacing.last_date,
        spacing.weekdays,
        spacing.first_date
        - cast((isodow(spacing.first_date) + 6 - jobs.week_start_day) % 7 as integer) as anchor,
        spacing.last_day_is_partial,
        coalesce(jobs.grain, spacing.input_grain) as grain,
        coalesce(spacing.input_grain, jobs.grain) as input_grain
    from jobs
    inner join spacing on jobs.job = spacing.job
    anti join errors on jobs.job = errors.job
),

-- The dates on which the rows just before and just after the input would have come. A weekday
-- that never has rows, such as a shop's Sunday, is not waited for.
edges as (
    select
        *,
        {{ foresum.period_start('first_date', 'grain', 'year_start_month', 'anchor') }}
            as first_touched,
        {{ foresum.period_start('last_date', 'grain', 'year_start_month', 'anchor') }}
            as last_touched,
        case
            when input_grain != 'day'
                then {{ foresum.add_periods('first_date', 'input_grain', -1) }}
            else first_date - {{ foresum.days_to_weekday('first_date', 'weekdays', -1) }}
        end as date_before,
        case
            when input_grain != 'day' then {{ foresum.add_periods('last_date', 'input_grain') }}
            when last_day_is_partial then last_date
            else last_date + {{ foresum.days_to_weekday('last_date', 'weekdays', 1) }}
        end as date_after
    from grains
),

partial_periods as (
    select
        *,
        not keep_partial_periods and date_before >= first_touched as starts_partial,
        not keep_partial_periods
        and date_after < {{ foresum.add_periods('last_touched', 'grain') }} as ends_partial
    from edges
),

whole_periods as (
    select
        job,
        grain,
        input_grain,
        anchor,
        weekdays,
        year_start_month,
        {{ foresum.add_periods('first_touched', 'grain', 'starts_partial') }} as first_period,
        {{ foresum.add_periods('last_touched', 'grain', 'if(ends_partial, -1, 0)') }} as origin,
        if(starts_partial, first_touched, null) as partial_first_period,
        if(ends_partial, last_touched, null) as partial_last_period
    from partial_periods
)

select
    *,
    {{ foresum.periods_between('first_period', 'origin', 'grain') }} + 1 as period_count
from whole_periods
union all by name
select * from errors
