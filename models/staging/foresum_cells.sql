with leaves as (
    select
        job,
        leaf_index,
        unnest(spellings) as raw_labels
    from {{ ref('foresum_leaves') }}
)

select
    dated.job,
    leaves.leaf_index,
    dated.period_index,
    -- Sorted first, so that the last digit does not depend on the order of the rows.
    list_sum(list_sort(list(dated.value))) as value,
    count(*) - count(dated.value) as null_rows,
    greatest(count(distinct dated.input_date) filter (where dated.is_finer), 1) as date_count,
    count(*) - date_count as repeated_rows
from {{ ref('foresum_dated_rows') }} as dated
inner join leaves on dated.job = leaves.job and dated.raw_labels = leaves.raw_labels
group by all
