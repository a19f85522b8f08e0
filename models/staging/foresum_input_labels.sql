with combinations as (
    select
        job,
        raw_labels,
        sum(value) as amount
    from {{ ref('foresum_dated_rows') }}
    group by all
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
    inner join {{ ref('foresum_dimensions') }} as dimensions on combinations.job = dimensions.job
),

-- A NULL ends a branch only where the whole branch ends. Anywhere else it would read as a total.
filled as (
    select
        job,
        raw_labels,
        list(
            coalesce(raw_label, if(depth = 1 or siblings_go_on, '(missing)', null))
            order by position
        ) as labels,
        list(position order by position) filter (
            where regexp_full_match(
                trim(raw_label), '(?i)(grand |sub-? ?)?totals?\b.*|.* total|all|sum'
            )
        ) as total_positions
    from by_dimension
    group by job, raw_labels
),

labelled as (
    select
        combinations.job,
        combinations.raw_labels,
        combinations.amount,
        filled.total_positions,
        coalesce(filled.labels, combinations.raw_labels) as labels
    from combinations
    left join filled
        on combinations.job = filled.job and combinations.raw_labels = filled.raw_labels
),

-- For labels such as "Total": what the rows that they would cover add up to.
patterns as (
    select distinct
        job,
        {{ foresum.named_positions('raw_labels', 'total_positions') }} as positions
    from labelled
    where total_positions is not null
),

covered as (
    select
        labelled.job,
        patterns.positions,
        list_select(labelled.raw_labels, patterns.positions) as named_labels,
        sum(labelled.amount) as amount
    from labelled
    inner join patterns on labelled.job = patterns.job
    where labelled.total_positions is null
    group by all
)

select
    labelled.job,
    labelled.raw_labels,
    labelled.labels,
    labelled.amount,
    labelled.total_positions is not null as is_named_total,
    coalesce(abs(labelled.amount - covered.amount) <= 0.005 * abs(covered.amount), false)
        as is_total
from labelled
left join covered
    on
        labelled.total_positions is not null
        and labelled.job = covered.job
        and covered.positions
        = {{ foresum.named_positions('labelled.raw_labels', 'labelled.total_positions') }}
        and covered.named_labels = list_select(labelled.raw_labels, covered.positions)
