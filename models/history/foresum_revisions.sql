with earlier as (
    select vintages.*
    from ({{ foresum.final_vintages() }}) as vintages
    inner join {{ ref('foresum_status') }} as status on vintages.job = status.job
    where vintages.origin < status.origin
    qualify vintages.origin = max(vintages.origin) over (partition by vintages.job)
)

select
    latest.job,
    latest.series_id,
    latest.level,
    latest.grain,
    latest.period,
    latest.origin,
    latest.forecast,
    earlier.origin as previous_origin,
    earlier.forecast as previous_forecast,
    latest.forecast - earlier.forecast as change,
    100 * (latest.forecast - earlier.forecast) / nullif(abs(earlier.forecast), 0) as percent_change
from {{ ref('foresum_forecasts') }} as latest
inner join earlier using (job, series_id, grain, period)
