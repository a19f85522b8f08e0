{#- A row per job: how its dates are spaced, and the grain that this shows. -#}
{% macro input_spacing(dates) -%}
    with days as (
        select
            job,
            input_date,
            max(time_of_day) as latest_time,
            input_date - lag(input_date) over (partition by job order by input_date) as gap
        from {{ dates }}
        where has_values and input_date is not null
        group by job, input_date
    ),

    spacing as (
        select
            job,
            count(*) as date_count,
            min(input_date) as first_date,
            max(input_date) as last_date,
            median(gap) as usual_gap,
            min(gap) as least_gap,
            median(gap) = 14 and bool_and(gap % 14 = 0) as is_fortnightly,
            -- A holiday may move a weekly row by a day or two.
            median(gap) = 7 and count(distinct yearweek(input_date)) = count(*) as is_weekly,
            list(distinct isodow(input_date)) as weekdays,
            count(distinct month(input_date)) as months_of_year,
            count(distinct month(input_date) % 3) as months_of_quarter,
            bool_and(day(input_date) = 1 or input_date = last_day(input_date))
            or (min(gap) >= 20 and count(distinct last_day(input_date)) = count(*)) as is_monthly,
            -- Times of day that stop earlier than on any other day show a day still under way.
            coalesce(
                count(latest_time) > 2
                and arg_max(latest_time, input_date) < min(latest_time, 2)[2],
                false
            ) as last_day_is_partial
        from days
        group by job
    )

    select
        job,
        date_count,
        first_date,
        last_date,
        usual_gap,
        least_gap,
        weekdays,
        last_day_is_partial,
        case
            when date_count = 1 then null
            when is_monthly and months_of_year = 1 then 'year'
            when is_monthly and months_of_quarter = 1 then 'quarter'
            when is_monthly then 'month'
            -- A job may ask for weeks all the same, of which every other is then a gap.
            when is_fortnightly and job not in (select job from {{ foresum.ancestor('foresum_jobs') }} where grain = 'week')
                then 'fortnight'
            when len(weekdays) = 1 or is_weekly then 'week'
            else 'day'
        end as input_grain
    from spacing
{%- endmacro %}
