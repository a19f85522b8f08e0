{{ config(enabled=foresum.runs_demo(), materialized='view') }}

with years as (
    select
        *,
        lag(actual) over (partition by series_id order by period) as last_year
    from {{ ref('visitor_nights') }}
    where grain = 'year' and zone is null
)

select
    coalesce(state, 'Australia') as state,
    strftime(period, '%Y') as year,
    cast(forecast as integer) as thousand_nights,
    cast(lo_80 as integer) as lo_80,
    cast(hi_80 as integer) as hi_80,
    format('{:+.1f}%', 100 * (forecast / last_year - 1)) as growth
from years
where forecast is not null and last_year is not null
order by forecast desc
