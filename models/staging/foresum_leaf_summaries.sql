with starts as (
    select
        job,
        leaf_index,
        min(period_index) as first_index,
        -- A leaf that has rows on only some dates anyway cannot be said to lack any.
        if(
            quantile_cont(date_count, 0.25) >= 0.85 * median(date_count)
            and median(date_count) >= 3,
            0.75 * median(date_count),
            0
        ) as fewest_dates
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
    count_if(cells.date_count < starts.fewest_dates) as thin_periods,
    sum(cells.repeated_rows) as repeated_rows
from {{ ref('foresum_cells') }} as cells
inner join starts on cells.job = starts.job and cells.leaf_index = starts.leaf_index
inner join {{ ref('foresum_timelines') }} as timelines on cells.job = timelines.job
where cells.period_index >= starts.first_index
group by cells.job, cells.leaf_index, starts.first_index, timelines.period_count
