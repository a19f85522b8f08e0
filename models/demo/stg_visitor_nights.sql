{{ config(enabled=project_name == 'foresum', materialized='view') }}

select
    geography.state,
    geography.zone,
    geography.region,
    nights.month,
    nights.nights
from {{ ref('demo_visitor_nights') }} as nights
inner join {{ ref('demo_geography') }} as geography on nights.region_code = geography.region_code
