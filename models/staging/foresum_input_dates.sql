with texts as (
    select
        job,
        time_text,
        count(*) as row_count,
        count(value) > 0 as has_values
    from {{ ref('foresum_input_rows') }}
    group by all
),

readings as (
    select
        *,
        foresum_date(time_text, true) as if_day_first,
        foresum_date(time_text, false) as if_month_first
    from texts
),

-- One date such as 31/03/2017 settles the order for the whole job.
evidence as (
    select
        job,
        count(if_day_first) - count(if_month_first) as lead_of_day_first
    from readings
    group by job
)

select
    readings.job,
    readings.time_text,
    readings.row_count,
    readings.has_values,
    if(
        coalesce(jobs.day_first, evidence.lead_of_day_first >= 0),
        readings.if_day_first,
        readings.if_month_first
    ) as input_date,
    jobs.day_first is null
    and evidence.lead_of_day_first = 0
    and readings.if_day_first != readings.if_month_first as is_ambiguous
from readings
inner join evidence on readings.job = evidence.job
inner join {{ ref('foresum_jobs') }} as jobs on readings.job = jobs.job
