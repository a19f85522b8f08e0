select * exclude (fingerprint, series_index, severity, kind, note)
from {{ ref('foresum_comparisons') }}
