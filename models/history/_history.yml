models:
  - name: foresum_runs
    description: A row per job and run that changed its data, settings or software. Append-only.
    columns:
      - &job
        name: job
        data_type: varchar
        description: The job's name.
      - name: run_id
        data_type: varchar
        description: The id of the dbt invocation.
      - name: run_at
        data_type: timestamp
        description: When it finished forecasting, in UTC.
      - &origin
        name: origin
        data_type: date
        description: The first day of the last period of history.
      - &grain
        name: grain
        data_type: varchar
        description: "`day`, `week`, `fortnight`, `month`, `quarter` or `year`."
      - &model
        name: model
        data_type: varchar
        description: The name of an entry of the job's `models`.
      - &method
        name: method
        data_type: varchar
        description: The reconciliation method.
      - name: settings
        data_type: varchar
        description: The job's settings as written.
      - name: data_fingerprint
        data_type: varchar
        description: A digest of everything that the job read.
      - name: fingerprint
        data_type: varchar
        description: A digest of the data, settings and code behind the row.
      - name: versions
        data_type: varchar
        description: The versions of foresum and its libraries, as JSON.
      - name: seconds
        data_type: map(varchar, double)
        description: How long each stage took.
      - name: format_version
        data_type: integer
        description: The layout of this table and of foresum_vintages.

  - name: foresum_vintages
    description: >
      Every forecast ever published, a row per run, series, grain and period. Append-only.
    columns:
      - *job
      - name: run_id
        data_type: varchar
        description: The id of the dbt invocation that made it.
      - *origin
      - &series_id
        name: series_id
        data_type: varchar
        description: "`total`, or the series' labels, as in `state=NSW/zone=Metro NSW`."
      - &level
        name: level
        data_type: varchar
        description: "`total`, or the columns that the series is split by, as in `state/zone`."
      - *grain
      - &period
        name: period
        data_type: date
        description: The first day of the period.
      - name: forecast
        data_type: double
        description: The forecast as it was published.
      - &actual_to_date
        name: actual_to_date
        data_type: double
        description: The part of a period under way that has happened.
      - &lo_80
        name: lo_80
        data_type: double
        description: The 10% quantile.
      - &hi_80
        name: hi_80
        data_type: double
        description: The 90% quantile.
      - &lo_95
        name: lo_95
        data_type: double
        description: The 2.5% quantile.
      - &hi_95
        name: hi_95
        data_type: double
        description: The 97.5% quantile.
      - *model
      - *method
      - name: before_overrides
        data_type: double
        description: The forecast without overrides, where they moved it; otherwise NULL.
      - name: denominator
        data_type: double
        description: For a job with `per`, what `forecast` was divided by; otherwise NULL.

  - name: foresum_live_accuracy
    description: >
      Published forecasts against what then happened, a row per level, grain, step and metric.
    columns:
      - *job
      - name: level
        data_type: varchar
        description: The level scored; NULL means all.
      - *grain
      - name: step
        data_type: bigint
        description: 1 is the first period of the grain that was forecast; NULL means all.
      - name: metric
        data_type: varchar
        description: The metric's name.
      - name: value
        data_type: double
        description: The score.
      - name: n
        data_type: bigint
        description: How many values went into it.

  - name: foresum_revisions
    description: What moved since the previous origin, a row per forecast that both made.
    columns:
      - *job
      - *series_id
      - *level
      - *grain
      - *period
      - *origin
      - name: forecast
        data_type: double
        description: The forecast now.
      - name: previous_origin
        data_type: date
        description: The latest earlier origin.
      - name: previous_forecast
        data_type: double
        description: The forecast from it.
      - name: change
        data_type: double
        description: The forecast now less the one before.
      - name: percent_change
        data_type: double
        description: The change as a percentage of the one before.

  - name: foresum_changes
    description: >
      Why each forecast moved since the run before, a row per series, grain, period and cause.
    columns:
      - *job
      - *series_id
      - *level
      - *grain
      - *period
      - name: cause
        data_type: varchar
        description: "`actuals` (what has since happened, less what was forecast for it), `overrides` or `model`."
      - name: change
        data_type: double
        description: That cause's part. The three sum to the whole change.
      - name: forecast
        data_type: double
        description: The forecast now. It is repeated for each cause, so do not sum it.
      - name: previous_forecast
        data_type: double
        description: The forecast of the run before, repeated likewise.
      - name: previous_run_at
        data_type: timestamp
        description: When that run was, in UTC.

  - name: foresum_surprises
    description: >
      A row per series, grain and period whose actual left the 95% interval last published for it.
    columns:
      - *job
      - *series_id
      - *level
      - *grain
      - *period
      - name: actual
        data_type: double
        description: What happened.
      - name: forecast
        data_type: double
        description: The forecast as it was last published.
      - *lo_80
      - *hi_80
      - *lo_95
      - *hi_95
      - name: one_in
        data_type: double
        description: How rare it is, from 1 in 20 to 1 in a million. NULL if the interval had no width.
      - name: rank
        data_type: bigint
        description: Within the grain and period, by rarity and size; 1 matters most.
      - name: origin
        data_type: date
        description: The origin of that forecast.

  - name: foresum_value_added
    description: >
      Whether overrides helped, a row per level, grain and stage, where they moved a forecast whose
      actual has since arrived.
    columns:
      - *job
      - *level
      - *grain
      - name: stage
        data_type: varchar
        description: "`last_year`, `model` (without overrides) or `published` (with them)."
      - name: wape
        data_type: double
        description: The summed absolute errors, in percent of the summed actuals.
      - name: n
        data_type: bigint
        description: How many values went into it.
