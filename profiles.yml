foresum:
  target: local
  outputs:
    local:
      type: duckdb
      path: "{{ env_var('FORESUM_DB', 'warehouse.duckdb') }}"
      # Fitting and DuckDB each use every core already.
      threads: 1
      plugins:
        - module: foresum.warehouse.plugin
