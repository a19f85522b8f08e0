models:
  - name: foresum_runs
    description: A row per job and run that changed its data, settings or software. Append-only.
    config: &with_jobs
      enabled: "{{ (var('foresum_jobs', project_name == 'foresum') or false) is not false }}"
    columns:
      - &job
        name: job
        description: The job's name.
      - name: run_id
        description: The id of the dbt invocation.
      - name: run_at
        description: When it finished forecasting, in UTC.
      - &origin
        name: origin
        description: The first day of the last period of history.
      - &grain
        name: grain
        description: "`day`, `week`, `fortnight`, `month`, `quarter` or `year`."
      - &model
        name: model
        description: The name of an entry of the job's `models`.
      - &method
        name: method
        description: The reconciliation method.
      - name: settings
        description: The job's settings as written.
      - name: data_fingerprint
        description: A digest of everything that the job read.
      - name: fingerprint
        description: A digest of the data, settings and code behind the row.
      - name: versions
        description: The versions of foresum and its libraries, as JSON.
      - name: seconds
        description: How long each stage took.
      - name: format_version
        description: The layout of this table and of foresum_vintages.

  - name: foresum_vintages
    description: >
      Every forecast ever published, a row per run, series, grain and period. Append-only.
    config: *with_jobs
    columns:
      - *job
      - name: run_id
        description: The id of the dbt invocation that made it.
      - *origin
      - &series_id
        name: series_id
        description: "`total`, or the series' labels, as in `state=NSW/zone=Metro NSW`."
      - &level
        name: level
        description: "`total`, or the columns that the series is split by, as in `state/zone`."
      - *grain
      - &period
        name: period
        description: The first day of the period.
      - name: forecast
        description: The forecast as it was published.
      - &actual_to_date
        name: actual_to_date
        description: The part of a period under way that has happened.
      - &lo_80
        name: lo_80
        description: The 10% quantile.
      - &hi_80
        name: hi_80
        description: The 90% quantile.
      - &lo_95
        name: lo_95
        description: The 2.5% quantile.
      - &hi_95
        name: hi_95
        description: The 97.5% quantile.
      - *model
      - *method

  - name: foresum_live_accuracy
    description: >
      Published forecasts against what then happened, a row per level, grain, step and metric.
    config: *with_jobs
    columns:
      - *job
      - name: level
        description: The level scored; NULL means all.
      - *grain
      - name: step
        description: 1 is the first period of the grain that was forecast; NULL means all.
      - name: metric
        description: The metric's name.
      - name: value
        description: The score.
      - name: n
        description: How many values went into it.

  - name: foresum_revisions
    description: What moved since the previous origin, a row per forecast that both made.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *level
      - *grain
      - *period
      - *origin
      - name: forecast
        description: The forecast now.
      - name: previous_origin
        description: The latest earlier origin.
      - name: previous_forecast
        description: The forecast from it.
      - name: change
        description: The forecast now less the one before.
      - name: percent_change
        description: The change as a percentage of the one before.
