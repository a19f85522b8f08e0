with totals as (
    select * from {{ ref('foresum_totals') }}
    where is_total
),

refused as (
    select job from {{ ref('foresum_totals') }}
    where error is not null
),

-- A line that life_cycle starts is a leaf before it has rows.
amounts as (
    select
        job,
        raw_labels,
        value
    from ({{ foresum.dated_rows() }})
    union all
    select
        job,
        raw_labels,
        0 as value
    from {{ ref('foresum_totals') }}
    where note is null and error is null
),

combinations as (
    select
        job,
        raw_labels,
        sum(value) as amount
    from amounts
    anti join totals using (job, raw_labels)
    anti join refused using (job)
    group by all
),

dimensions as (
    select
        job,
        unnest(nesting, recursive := true)
    from {{ foresum.ancestor('foresum_jobs') }}
),

by_dimension as (
    select
        combinations.job,
        combinations.raw_labels,
        dimensions.position,
        dimensions.depth,
        combinations.raw_labels[dimensions.position] as raw_label,
        -- Whether anything under the same parent is split this far.
        bool_or(list_count(
            list_slice(combinations.raw_labels, dimensions.position, dimensions.last_of_chain)
        ) > 0) over (
            partition by
                combinations.job,
                dimensions.position,
                list_slice(
                    combinations.raw_labels,
                    dimensions.position - dimensions.depth + 1,
                    dimensions.position - 1
                )
        ) as siblings_go_on
    from combinations
    inner join dimensions on combinations.job = dimensions.job
),

-- A NULL ends a branch only where the whole branch ends. Anywhere else it would read as a total.
filled as (
    select
        job,
        raw_labels,
        list(
            coalesce(raw_label, if(depth = 1 or siblings_go_on, '(missing)', null))
            order by position
        ) as labels
    from by_dimension
    group by job, raw_labels
),

marked as (
    select
        combinations.job,
        combinations.raw_labels,
        combinations.amount,
        combinations.amount is not null as is_kept,
        coalesce(filled.labels, combinations.raw_labels) as labels
    from combinations
    left join filled
        on combinations.job = filled.job and combinations.raw_labels = filled.raw_labels
)

select
    marked.* exclude (is_kept),
    {{ foresum.series_id('jobs.dimensions', 'marked.labels') }} as series_id,
    if(
        marked.is_kept,
        dense_rank() over (partition by marked.job, marked.is_kept order by marked.labels) - 1,
        null
    ) as leaf_index
from marked
inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on marked.job = jobs.job
