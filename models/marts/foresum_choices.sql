select distinct
    job,
    model,
    method
from {{ ref('foresum_reconciled') }}
where is_default
