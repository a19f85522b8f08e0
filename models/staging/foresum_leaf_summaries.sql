with starts as (
    select
        job,
        leaf_index,
        min(period_index) as first_index
    from {{ ref('foresum_cells') }}
    where value is not null
    group by all
)

select
    cells.job,
    cells.leaf_index,
    starts.first_index,
    max(cells.period_index) as last_index,
    timelines.period_count - starts.first_index - count(*) as absent_periods,
    count(*) - count(cells.value) as null_periods,
    count_if(cells.value is not null and cells.null_rows > 0) as part_null_periods,
    sum(cells.repeated_rows) as repeated_rows
from {{ ref('foresum_cells') }} as cells
inner join starts on cells.job = starts.job and cells.leaf_index = starts.leaf_index
inner join {{ ref('foresum_timelines') }} as timelines on cells.job = timelines.job
where cells.period_index >= starts.first_index
group by cells.job, cells.leaf_index, starts.first_index, timelines.period_count
