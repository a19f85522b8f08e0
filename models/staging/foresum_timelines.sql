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

by_hour as (
    {{ foresum.hours_ahead('dates', 'jobs') }}
),

grains as (
    select
        jobs.job,
        jobs.year_start_month,
        jobs.keep_partial_periods,
        jobs.still_filling,
        spacing.first_date,
        spacing.last_date,
        spacing.weekdays,
        spacing.first_date
        - cast((isodow(spacing.first_date) + 6 - jobs.week_start_day) % 7 as integer) as anchor,
        spacing.last_day_is_partial,
        by_hour.next_hour,
        by_hour.first_day as day_of_next_hour,
        coalesce(jobs.grain, spacing.input_grain) as grain,
        coalesce(spacing.input_grain, jobs.grain) as input_grain
    from jobs
    inner join spacing on jobs.job = spacing.job
    left join by_hour on jobs.job = by_hour.job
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
        and next_hour is null
        and date_after < {{ foresum.add_periods('last_touched', 'grain') }} as ends_partial,
        greatest(still_filling, if(ends_partial, 1, 0)) as left_out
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
        next_hour,
        coalesce(
            day_of_next_hour - 1, {{ foresum.add_periods('last_touched', 'grain', '-left_out') }}
        ) as origin,
        if(starts_partial, first_touched, null) as partial_first_period,
        if(ends_partial and still_filling = 0, last_touched, null) as partial_last_period
    from partial_periods
),

reaches as (
    select
        whole_periods.*,
        coalesce(by_hour.days, jobs.horizon) as horizon,
        jobs.until_day,
        jobs.until_years,
        jobs.most_horizon,
        jobs.still_filling,
        {{ foresum.add_periods('origin', 'whole_periods.grain') }} as first_ahead
    from whole_periods
    inner join jobs on whole_periods.job = jobs.job
    left join by_hour on whole_periods.job = by_hour.job
),

-- The year that ends first is that of the first period to be forecast.
horizons as (
    select
        *,
        {{ foresum.periods_between('first_period', 'origin', 'grain') }} + 1 as period_count,
        {{ foresum.period_start('first_ahead', "'year'", 'year_start_month') }} as this_year,
        coalesce(until_day, {{ foresum.add_periods('this_year', "'year'", 'until_years') }} - 1)
            as last_day,
        coalesce(horizon, {{ foresum.periods_between('origin', 'last_day', 'grain') }}) as steps,
        case
            when period_count < 1 and still_filling > 0
                then format('still_filling: {} leaves no history. Lower it.', still_filling)
            when last_day < first_ahead
                then format(
                    'until is {}, and history already runs to {}. Choose a later period.',
                    last_day, first_ahead - 1
                )
            when steps > most_horizon
                then format(
                    'until is {:,} periods ahead, over the limit of {:,}. Bring it nearer, or '
                    || 'raise limits.horizon.', steps, most_horizon
                )
        end as error
    from reaches
),

readable as (
    select
        whole_periods.*,
        horizons.period_count,
        horizons.steps as horizon
    from whole_periods
    inner join horizons on whole_periods.job = horizons.job and horizons.error is null
),

out_of_reach as (
    select
        job,
        error
    from horizons
    where error is not null
)

select * from readable  -- noqa: AM07
union all by name
select * from out_of_reach
union all by name
select * from errors
