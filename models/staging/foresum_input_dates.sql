with texts as (
    select
        job,
        time_text,
        count(*) as row_count,
        count(value) > 0 as has_values
    from {{ ref('foresum_input_rows') }}
    where note is null
    group by all
),

spelt as (
    {{ foresum.spelt_periods('texts') }}
),

both_ways as (
    select
        *,
        list_transform([true, false], lambda way: foresum_date(spelling, way)) as ways
    from spelt
),

readings as (
    select
        *,
        ways[1] as if_day_first,
        ways[2] as if_month_first
    from both_ways
),

-- One date such as 31/03/2017 settles the order for the whole job.
evidence as (
    select
        job,
        count(if_day_first) - count(if_month_first) as lead_of_day_first
    from readings
    group by job
),

dated as (
    select
        readings.job,
        readings.time_text,
        readings.row_count,
        readings.has_values,
        readings.assumption,
        {{ foresum.time_of_day('readings.spelling') }} as time_of_day,
        if(readings.is_instant, try_cast(readings.in_utc as timestamp), null) as instant,
        case
            when regexp_full_match(trim(readings.spelling), '\d{4}(\.0)?') then 'year'
            when regexp_matches(readings.spelling, '[Qq]\d') then 'quarter'
            else 'finer'
        end as period_kind,
        if(
            coalesce(jobs.day_first, evidence.lead_of_day_first >= 0),
            readings.if_day_first,
            readings.if_month_first
        ) as input_date,
        input_date + coalesce(time_of_day, time '00:00') as input_time,
        jobs.day_first is null
        and evidence.lead_of_day_first = 0
        and readings.if_day_first != readings.if_month_first as is_ambiguous
    from readings
    inner join evidence on readings.job = evidence.job
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on readings.job = jobs.job
)

{{ foresum.in_own_calendar('(' ~ foresum.with_instants('dated') ~ ')') }}
