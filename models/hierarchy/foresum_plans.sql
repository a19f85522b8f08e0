with periods as (
    select
        job,
        list(
            struct_pack(grain, period, period_index, is_forecast) order by period_index, grain
        ) as calendar
    from {{ ref('foresum_calendar') }}
    group by job
)

select
    jobs.job,
    jobs.settings,
    jobs.relations,
    jobs.runtime,
    timelines.grain,
    timelines.period_count,
    periods.calendar
from {{ ref('foresum_jobs') }} as jobs
inner join {{ ref('foresum_timelines') }} as timelines on jobs.job = timelines.job
inner join periods on jobs.job = periods.job
