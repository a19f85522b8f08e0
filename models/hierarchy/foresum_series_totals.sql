{{ config(materialized='view') }}

select
    observations.job,
    membership.series_index,
    observations.period_index,
    sum(observations.value) as value,
    bool_or(observations.is_estimated) as is_estimated
from {{ ref('foresum_observations') }} as observations
inner join {{ ref('foresum_membership') }} as membership
    on observations.job = membership.job and observations.leaf_index = membership.leaf_index
group by all
