name: foresum
version: 0.2.0
config-version: 2
require-dbt-version: [">=1.11.0", "<1.12.0"]
profile: foresum

clean-targets: [target, dbt_packages]

flags:
  send_anonymous_usage_stats: false

vars:
  # A package's vars are defaults for every project that installs it, so the demo keeps its own
  # under a name that only this project reads. Setting `foresum_jobs` replaces these jobs.
  foresum_demo:
    publish_path: published/forecasts.duckdb
    jobs:
      visitor_nights:
        input: stg_visitor_nights
        time_column: month
        value_column: nights
        structure: state / zone / region
        horizon: 24
        holidays: AU
        unit: thousand nights
      # Kourentzes and Athanasopoulos (2019), beside the two classic methods. See docs/queries.md.
      visitor_nights_by_method:
        input: stg_visitor_nights
        time_column: month
        value_column: nights
        structure: state / zone / region
        horizon: 12
        unit: thousand nights
        models: [ets]
        methods: [thief_var+mint_shrink_avg, bottom_up, top_down_forecast_proportions]
        backtest: {origins: 24, intervals: false}

# Without a job nothing is built, and there is a hook only if the project needs the stored macros.
on-run-start:
  - "{{ config(enabled=foresum.jobs() | length > 0 or (not execute and foresum.is_mentioned())) }}{{ foresum.start_run() }}"
on-run-end:
  - "{{ config(enabled=foresum.jobs() | length > 0) }}{{ foresum.end_run(results) if execute }}"

models:
  foresum:
    +materialized: foresum_table
    +pre-hook: "{{ foresum.before_model() }}"
    +post-hook: "{{ foresum.after_model() }}"
    demo:
      +materialized: table
    staging: &internal
      +schema: foresum
      +docs: {node_color: "#7c8894"}
    hierarchy: *internal
    forecasting:
      <<: *internal
      +docs: {node_color: "#d9822b"}
    marts:
      +docs: {node_color: "#2f9e6b"}
    history:
      +docs: {node_color: "#8a63c7"}
    publishing: *internal
