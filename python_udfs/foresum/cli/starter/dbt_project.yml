name: forecasts
version: 1.0.0
profile: forecasts

flags:
  send_anonymous_usage_stats: false

vars:
  # Dashboards read this copy. It is replaced only by a run that passed its checks.
  foresum_publish_path: published/forecasts.duckdb

  foresum_jobs:
    sales:
      input: stg_sales                    # a model or seed; or {source: raw.sales}; or {file: sales.csv}
      time_column: month
      value_column: units
      structure: region / store * channel # "/" nests, "*" crosses
      horizon: 12                         # periods ahead

      # The rest is optional, and shown with its defaults.
      # models: [auto]                    # or ets, arima, theta, ...
      # methods: [wls_var]
      # holidays: []                      # such as US, AU-NSW or [HK, CN]
      # clean: true                       # set aside spikes, stock-outs, shocks and closures
      # backtest: {origins: 4, step: 1}
      # gaps: zero                        # what an absent row means; or interpolate, or error
      # year_start_month: 1               # 7 for a fiscal year from July

      # With several models or methods, this publishes the backtest's winner:
      # publish: best
