-- depends_on: {{ ref('foresum_usable_input') }}

with summaries as (
    select * from {{ ref('foresum_leaf_summaries') }}
),

cells as (
    select * from {{ ref('foresum_cells') }}
),

-- Only leaves with holes need a full grid of periods.
grid as (
    select
        summaries.job,
        summaries.leaf_index,
        jobs.gaps,
        unnest(range(summaries.first_index, timelines.period_count)) as period_index
    from summaries
    inner join {{ ref('foresum_timelines') }} as timelines on summaries.job = timelines.job
    inner join {{ ref('foresum_jobs') }} as jobs on summaries.job = jobs.job
    where summaries.absent_periods + summaries.null_periods > 0
),

with_zeros as (
    select
        grid.job,
        grid.leaf_index,
        grid.period_index,
        if(cells.period_index is null and grid.gaps = 'zero', 0, cells.value) as value
    from grid
    left join cells
        on
            grid.job = cells.job
            and grid.leaf_index = cells.leaf_index
            and grid.period_index = cells.period_index
),

known as (
    select * from with_zeros
    where value is not null
),

holes as (
    select * from with_zeros
    where value is null
),

-- A straight line between the neighbours; the last value where nothing follows.
interpolated as (
    select
        holes.job,
        holes.leaf_index,
        holes.period_index,
        earlier.value + coalesce(
            (later.value - earlier.value)
            * (holes.period_index - earlier.period_index)
            / (later.period_index - earlier.period_index),
            0
        ) as value
    from holes
    asof join known as earlier using (job, leaf_index, period_index)
    asof left join known as later
        on
            holes.job = later.job
            and holes.leaf_index = later.leaf_index
            and holes.period_index <= later.period_index
)

select
    cells.job,
    cells.leaf_index,
    cells.period_index,
    cells.value,
    false as is_estimated
from cells
inner join summaries on cells.job = summaries.job and cells.leaf_index = summaries.leaf_index
where summaries.absent_periods + summaries.null_periods = 0 and cells.value is not null
union all
select
    *,
    false as is_estimated
from known
union all
select
    *,
    true as is_estimated
from interpolated
