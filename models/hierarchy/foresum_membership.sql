select
    job,
    series_index,
    is_leaf,
    unnest(leaf_indexes) as leaf_index
from {{ ref('foresum_nodes') }}
