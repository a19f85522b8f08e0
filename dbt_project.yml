name: foresum
version: 0.1.0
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
        models: [ets]

on-run-start:
  - "{{ foresum.refuse_newer_history() }}{{ foresum.stored_macros() }}"

models:
  foresum:
    # Marts must be tables: a run that stops on bad input then leaves the last results whole.
    +materialized: table
