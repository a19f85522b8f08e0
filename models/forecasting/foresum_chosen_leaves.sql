{{ config(materialized='view') }}

select
    reconciled.job,
    nodes.leaf_indexes[1] as leaf_index,
    unnest(reconciled.publishable) as forecast,
    generate_subscripts(reconciled.publishable, 1) as step
from {{ ref('foresum_reconciled') }} as reconciled
semi join {{ ref('foresum_choices') }} using (job, model, method)
inner join {{ ref('foresum_nodes') }} as nodes
    on reconciled.job = nodes.job and reconciled.series_index = nodes.series_index
where nodes.is_leaf
