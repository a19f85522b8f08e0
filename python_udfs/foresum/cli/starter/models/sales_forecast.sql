-- History and forecasts under your own columns, NULL where summed over.
{{ foresum.forecast_view('sales') }}
