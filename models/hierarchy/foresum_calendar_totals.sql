{{ config(materialized='view') }}

select
    totals.job,
    totals.series_index,
    calendar.grain,
    calendar.period,
    sum(totals.value) as value,
    count(*) = any_value(calendar.periods_within) as is_complete,
    bool_or(totals.is_estimated) as is_estimated
from {{ ref('foresum_series_totals') }} as totals
inner join {{ ref('foresum_calendar') }} as calendar
    on totals.job = calendar.job and totals.period_index = calendar.period_index
group by all
