{% set columns = ['value'] + ['denominator'] * foresum.any_job('per') -%}
with readings as (
    {{ foresum.readings() }}
),

cells as (
    select
        job,
        leaf_index,
        period_index,
        -- Sorted first, so that the last digit does not depend on the order of the rows.
        {% for column in columns %}
            list_sum(list_sort(list({{ column }}))) / any_value(readings) as {{ column }},
        {% endfor %}
        cast(count(*) as integer) as row_count,
        cast(count(*) - count(value) as integer) as null_rows,
        cast(greatest(count(distinct input_date) filter (where is_finer), 1) as integer)
            as date_count
    from readings
    group by all
),

leaves as (
    select
        cells.job,
        cells.leaf_index,
        jobs.gaps,
        timelines.period_count,
        min(cells.period_index) as first_index,
        count(*) = timelines.period_count - first_index as is_whole
    from cells
    inner join {{ foresum.ancestor('foresum_timelines') }} as timelines on cells.job = timelines.job
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on cells.job = jobs.job
    where cells.value is not null
    group by cells.job, cells.leaf_index, jobs.gaps, timelines.period_count
),

-- Only leaves with holes need a full grid of periods.
grid as (
    select
        job,
        leaf_index,
        gaps,
        unnest(range(first_index, period_count)) as period_index
    from leaves
    where not is_whole
),

with_zeros as (
    select
        job,
        leaf_index,
        period_index,
        {% for column in columns %}
            if(cells.row_count is null and grid.gaps = 'zero', 0, cells.{{ column }})
                as {{ column }},
        {% endfor %}
        coalesce(cells.row_count, 0) as row_count,
        cells.null_rows,
        cells.date_count
    from grid
    left join cells using (job, leaf_index, period_index)
)

select
    cells.*,
    false as is_estimated
from cells
inner join leaves on cells.job = leaves.job and cells.leaf_index = leaves.leaf_index
where leaves.is_whole and cells.value is not null
union all
select
    * replace (
        {% for column in columns %}
            coalesce({{ column }}, {{ foresum.interpolated(column, 'period_index') }})
                as {{ column }}
            {{ ',' if not loop.last }}
        {% endfor %}
    ),
    value is null as is_estimated
from with_zeros
window
    earlier as (partition by job, leaf_index order by period_index),
    later as (partition by job, leaf_index order by period_index desc)
