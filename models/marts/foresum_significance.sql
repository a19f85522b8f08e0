select * exclude (fingerprint, seconds, series_index, severity, kind, note)
from {{ ref('foresum_comparisons') }}
