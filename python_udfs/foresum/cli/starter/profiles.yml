forecasts:
  target: local
  outputs:
    local:
      type: duckdb
      path: "{{ env_var('FORESUM_DB', 'warehouse.duckdb') }}"
      # Only needed to call forecast_series and the other SQL functions from your own models.
      plugins:
        - module: foresum.warehouse.plugin
