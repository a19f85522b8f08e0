with kept as (
    select
        job,
        labels,
        list(raw_labels) as spellings,
        sum(amount) as amount
    from {{ ref('foresum_input_labels') }}
    where amount is not null and not is_total
    group by all
)

select
    kept.job,
    kept.labels,
    kept.spellings,
    kept.amount,
    {{ foresum.series_id('names.dimensions', 'kept.labels') }} as series_id,
    row_number() over (partition by kept.job order by kept.labels) - 1 as leaf_index
from kept
inner join {{ ref('foresum_jobs') }} as names on kept.job = names.job
