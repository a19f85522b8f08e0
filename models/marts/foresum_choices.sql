with fresh as (
    select * from {{ ref('foresum_winners') }}
)

{{ foresum.with_kept_results('fresh') }}
