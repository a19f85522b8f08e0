with jobs as (
    select * from {{ ref('foresum_jobs') }}
),

timelines as (
    select * from {{ ref('foresum_timelines') }}
),

leaves as (
    select * from {{ ref('foresum_leaves') }}
),

sizes as (
    select
        leaves.job,
        count(distinct {{ foresum.labels_at('leaves.labels', 'levels.positions') }}) as series_count
    from leaves
    inner join {{ ref('foresum_levels') }} as levels on leaves.job = levels.job
    group by leaves.job
),

gaps as (
    select
        leaves.job,
        format('{} lacks {}', leaves.series_id, summaries.absent_periods + summaries.thin_periods)
            as described
    from {{ ref('foresum_leaf_summaries') }} as summaries
    inner join leaves on summaries.job = leaves.job and summaries.leaf_index = leaves.leaf_index
    inner join jobs on leaves.job = jobs.job
    where jobs.gaps = 'error' and summaries.absent_periods + summaries.thin_periods > 0
),

errors as (
    select
        job,
        1 as priority,
        'the input covers no whole ' || grain
        || '. Choose a finer grain, or set partial_periods: keep.' as message
    from timelines
    anti join leaves using (job)

    union all
    select
        sizes.job,
        2 as priority,
        format(
            'the structure expands to {:,} series, over the limit of {:,}. '
            || 'Drop a column from it, or raise limits.series.',
            sizes.series_count, jobs.most_series
        ) as message
    from sizes
    inner join jobs on sizes.job = jobs.job
    where sizes.series_count > jobs.most_series

    union all
    select
        sizes.job,
        3 as priority,
        format(
            '{:,} series over the {:,} {}s from {} to {}, and the horizon, pass the limit of {:,} '
            || 'values. Use a coarser grain or less history, or raise limits.cells.',
            sizes.series_count, timelines.period_count, timelines.grain,
            timelines.first_period, timelines.origin, jobs.most_cells
        ) as message
    from sizes
    inner join jobs on sizes.job = jobs.job
    inner join timelines on sizes.job = timelines.job
    where sizes.series_count * (timelines.period_count + jobs.horizon) > jobs.most_cells

    union all
    select
        job,
        4 as priority,
        'gaps is error, and periods lack their rows: ' || {{ foresum.some_of('described') }}
        || '. Add the rows, or set gaps to zero or interpolate.' as message
    from gaps
    group by job
)

{{ foresum.stop_on('errors', 'jobs') }}
