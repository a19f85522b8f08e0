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
      horizon: 12                         # periods ahead; or in its place, until: year_end

      # The rest is optional, and shown with its defaults.
      # models: [auto]                    # or ets, arima, theta, ...
      # publish: {method: wls_var}        # how the forecasts are made to add up
      # holidays: []                      # such as US, AU-NSW or [HK, CN]
      # clean: true                       # set aside spikes, stock-outs, shocks and closures
      # backtest: true                    # try it from four past dates; false is quicker
      # gaps: zero                        # what an absent row means; or interpolate, or error
      # year_start_month: 1               # 7 for a fiscal year from July
      # still_filling: 0                  # 1 if the last period has not finished loading

      # These have no default. Each of the first two names a seed or a model.
      # overrides: my_overrides           # your own numbers, in place of the model's
      # targets: my_budget                # gives the gap to each, and the chance of reaching it
      # unit: units                       # for the report
