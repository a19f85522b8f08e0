select
    totals.job,
    nodes.series_id,
    totals.grain,
    totals.period,
    totals.value,
    totals.is_complete,
    totals.is_estimated
from {{ ref('foresum_calendar_totals') }} as totals
inner join {{ ref('foresum_nodes') }} as nodes
    on totals.job = nodes.job and totals.series_index = nodes.series_index
