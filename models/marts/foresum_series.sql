select
    job,
    series_id,
    level,
    label_map as labels,
    is_leaf
from {{ ref('foresum_nodes') }}
order by job, series_index
