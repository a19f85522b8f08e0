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

# Without a job there is no hook, and the yml files switch every model off.
on-run-start:
  - "{{ config(enabled=foresum.jobs() | length > 0) }}{{ foresum.start_run() }}"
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
    hierarchy: *internal
    forecasting: *internal
    publishing: *internal
