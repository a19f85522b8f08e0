# dbt applies a disabled model's entry to any model of that name, so in a project that installs
# the package the two names that a user might well choose are pointed at another demo model.
models:
  - name: "{{ 'stg_visitor_nights' if project_name == 'foresum' else 'demo_outlook' }}"
    description: The demo's input, a row per region and month.
    columns:
      - &state
        name: state
        description: The state or territory.
      - &zone
        name: zone
        description: A group of neighbouring regions.
      - &region
        name: region
        description: The tourism region.
      - name: month
        description: The first day of the month.
      - name: nights
        description: Visitor nights, in thousands.

  - name: "{{ 'visitor_nights' if project_name == 'foresum' else 'demo_outlook' }}"
    description: The demo's history and forecasts, a row per series, grain and period.
    columns:
      - *state
      - *zone
      - *region
      - name: series_id
        description: "`total`, or the series' labels, as in `state=NSW/zone=Metro NSW`."
      - name: level
        description: "`total`, or the columns that the series is split by, as in `state/zone`."
      - name: grain
        description: "`day`, `week`, `fortnight`, `month`, `quarter` or `year`."
      - name: period
        description: The first day of the period.
      - name: actual
        description: What happened.
      - name: is_complete
        description: Whether history covers the whole period.
      - name: forecast
        description: The published forecast.
      - name: actual_to_date
        description: The part of a period under way that has happened.
      - &lo_80
        name: lo_80
        description: The 10% quantile.
      - &hi_80
        name: hi_80
        description: The 90% quantile.
      - name: lo_95
        description: The 2.5% quantile.
      - name: hi_95
        description: The 97.5% quantile.
      - name: is_leaf
        description: Whether nothing is split further under the series.

  - name: demo_outlook
    description: Next year's forecast, a row per state and one for the country.
    columns:
      - *state
      - *lo_80
      - *hi_80
      - name: year
        description: The year forecast.
      - name: thousand_nights
        description: The forecast.
      - name: growth
        description: The change on the year before.

  - name: demo_state_forecasts
    description: Each state's next twelve months from `forecast_series`, unreconciled.
    columns:
      - *state
      - name: step
        description: Periods since the origin; 1 is the first forecast.
      - name: forecast
        description: Visitor nights, in thousands.
      - name: fitted_model
        description: The model as fitted, such as `ETS(M,N,M)`.
