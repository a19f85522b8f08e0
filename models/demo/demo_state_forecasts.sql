{{ config(enabled=foresum.runs_demo()) }}

-- A forecast with no job at all: one function call per state, through the plugin.
with states as (
    select
        state,
        month,
        sum(nights) as nights
    from {{ ref('stg_visitor_nights') }}
    group by all
),

forecasts as (
    select
        state,
        unnest(
            forecast_series(list(nights order by month), 12, 12, model := 'ets'), recursive := true
        )
    from states
    group by state
)

select
    state,
    step,
    forecast,
    fitted_model
from forecasts
