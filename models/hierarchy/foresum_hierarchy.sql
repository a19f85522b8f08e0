with leaves as (
    select distinct
        job,
        leaf_index,
        labels
    from {{ ref('foresum_leaves') }}
    where leaf_index is not null
),

levels as (
    select
        job,
        unnest(levels, recursive := true)
    from {{ foresum.ancestor('foresum_jobs') }}
),

ancestors as (
    select
        leaves.job,
        leaves.leaf_index,
        levels.level,
        levels.positions,
        levels.dimensions,
        list_count(leaves.labels) = len(levels.positions) as is_leaf,
        {{ foresum.labels_at('leaves.labels', 'levels.positions') }} as labels
    from leaves
    inner join levels on leaves.job = levels.job
),

series as (
    select
        job,
        level,
        positions,
        dimensions,
        labels,
        is_leaf,
        list_sort(list(leaf_index)) as leaf_indexes
    from ancestors
    where labels is not null
    group by all
)

select
    series.job,
    series.level,
    series.positions,
    series.labels,
    series.is_leaf,
    series.leaf_indexes,
    {{ foresum.series_id('jobs.dimensions', 'series.labels') }} as series_id,
    map(series.dimensions, list_select(series.labels, series.positions)) as label_map,
    -- The order that the engine expects: aggregates, then the leaves as they are numbered.
    row_number() over (
        partition by series.job
        order by
            if(series.is_leaf, series.leaf_indexes[1], -1),
            len(series.positions),
            series.positions,
            series.labels
    ) - 1 as series_index
from series
inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on series.job = jobs.job
