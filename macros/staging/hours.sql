{#- Times of day, and what jobs by hours make of them. -#}

{% macro time_of_day(text) -%}
    {%- set clock, half = "regexp_extract(" ~ text ~ ", '\\d\\d?:\\d\\d')", "regexp_extract(upper(" ~ text ~ "), '\\d ?([AP])\\.?M', 1)" -%}
    if({{ half }} = '', try_cast({{ clock }} as time), cast(try_strptime({{ clock }} || {{ half }} || 'M', '%I:%M%p') as time))
{%- endmacro %}

{#- Each time of a job by hours gets its `instant`, in UTC. Where there is a 24:00, times mark the ends of hours. -#}
{% macro with_instants(dated) -%}
    select * from {{ dated }}
    {%- if foresum.any_job('grain', 'hour') %}
    anti join (from {{ foresum.ancestor('foresum_jobs') }} where by_hour) using (job)
    union all by name
    select * exclude (zone, shift) replace (
        cast(input_time - shift as date) as input_date,
        input_time - shift as input_time,
        coalesce(instant, timezone('UTC', timezone(zone, input_time - shift))) as instant,
        if(shift > interval 0 minute, 'there is a 24:00, so each time is read as the end of its hour', assumption) as assumption
    )
    from (
        select
            dated.*,
            coalesce(jobs.time_zone, 'UTC') as zone,
            to_minutes(cast(coalesce(bool_or(hour(time_of_day) = 24) over (partition by job), false) as integer)) as shift
        from {{ dated }} as dated
        inner join {{ foresum.ancestor('foresum_jobs') }} as jobs using (job)
        where jobs.by_hour
    )
    {%- endif %}
{%- endmacro %}

{#- For each job by hours: the first hour to forecast, in UTC; its day; and the whole days that the horizon covers.

    The last hour is left out if its rows stop earlier within it than is usual. The last day is over if its rows
    reach the latest hour that its weekday has had. -#}
{% macro hours_ahead(dates, jobs) -%}
    {%- if foresum.any_job('grain', 'hour') -%}
    with hours as (
        select
            job, input_date, hour(input_time) as hour,
            date_trunc('minute', instant) - to_minutes(minute(input_time)) as starts,
            max(minute(input_time)) as last_minute
        from {{ dates }}
        where has_values and instant is not null and job in (select job from {{ jobs }} where by_hour)
        group by all
    ),

    latest as (from hours qualify row_number() over (partition by job order by starts desc) = 1),

    ends as (
        select
            latest.*,
            latest.last_minute < quantile_disc(hours.last_minute, 0.5) as is_hour_partial,
            latest.hour >= coalesce(
                max(hours.hour) filter (
                    where hours.input_date < latest.input_date and isodow(hours.input_date) = isodow(latest.input_date)
                ), 23
            ) as is_day_over
        from latest
        inner join hours using (job)
        group by latest.job, latest.input_date, latest.hour, latest.starts, latest.last_minute
    ),

    firsts as (
        select
            job, jobs.horizon, coalesce(jobs.time_zone, 'UTC') as zone,
            greatest(jobs.still_filling, cast(is_hour_partial and not jobs.keep_partial_periods as integer)) as left_out,
            if(
                is_day_over and left_out = 0,
                timezone(zone, cast(input_date + 1 as timestamp)),
                timezone('UTC', starts + to_hours(1 - left_out))
            ) as first
        from ends
        inner join {{ jobs }} as jobs using (job)
    )

    select
        job,
        timezone('UTC', first) as next_hour,
        cast(timezone(zone, first) as date) as first_day,
        if(horizon is null, null, greatest(cast(timezone(zone, first + to_hours(horizon)) as date) - first_day, 1)) as days
    from firsts
    {%- else -%}
    select '' as job, cast(null as timestamp) as next_hour, cast(null as date) as first_day, 0 as days where false
    {%- endif -%}
{%- endmacro %}
