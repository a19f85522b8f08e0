models:
  - name: foresum_quantiles
    description: A row per published forecast and quantile.
    columns:
      - &job
        name: job
        data_type: varchar
        description: The job's name.
      - &series_id
        name: series_id
        data_type: varchar
        description: "`total`, or the series' labels, as in `state=NSW/zone=Metro NSW`."
      - &level
        name: level
        data_type: varchar
        description: "`total`, or the columns that the series is split by, as in `state/zone`."
      - &grain
        name: grain
        data_type: varchar
        description: "`day`, `week`, `fortnight`, `month`, `quarter` or `year`."
      - &period
        name: period
        data_type: date
        description: The first day of the period.
      - name: quantile
        data_type: double
        description: The probability.
      - name: value
        data_type: double
        description: The value that the period stays below with that probability.

  - name: foresum_choices
    description: A row per job, with the model and method that it publishes, and why.
    columns:
      - *job
      - &model
        name: model
        data_type: varchar
        description: The name of an entry of the job's `models`.
      - &method
        name: method
        data_type: varchar
        description: The reconciliation method.
      - name: metric
        data_type: varchar
        description: The metric that chose them; NULL if the settings did.
      - name: value
        data_type: double
        description: Their score on it.
      - name: reason
        data_type: varchar
        description: The grounds for the choice, in words.

  - name: foresum_backtests
    description: A row per series, model, method, origin and step.
    columns:
      - *job
      - *series_id
      - *model
      - *method
      - &origin
        name: origin
        data_type: date
        description: The first day of the last period of history.
      - name: step
        data_type: bigint
        description: Periods since the origin; 1 is the first forecast.
      - *period
      - name: forecast
        data_type: double
        description: What was forecast from the origin.
      - name: actual
        data_type: double
        description: What happened; NULL if an interpolated value went into it.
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
      - name: crps
        data_type: double
        description: Twice the pinball loss, averaged over the quantiles from 1% to 99%.
      - name: seasonal_naive
        data_type: double
        description: What the seasonal naive method forecast.
      - name: scale
        data_type: double
        description: The mean absolute seasonal difference up to the origin.
      - name: scale_lag1
        data_type: double
        description: The mean absolute difference up to the origin.

  - name: foresum_accuracy
    description: The backtests' scores, a row per model, method, level, span, step and metric.
    columns:
      - *job
      - *model
      - *method
      - name: level
        data_type: varchar
        description: The level scored; NULL means all.
      - name: span
        data_type: bigint
        description: >
          The length of the sums scored. With months, 1, 3 and 12 are months, quarters and years.
      - name: step
        data_type: bigint
        description: Blocks of the span since the origin; NULL means all.
      - name: metric
        data_type: varchar
        description: The metric's name.
      - name: value
        data_type: double
        description: The score; NULL if nothing could be scored.
      - name: n
        data_type: bigint
        description: How many values went into it.

  - name: foresum_significance
    description: Tests on the backtests' errors, a row per test and pair compared.
    columns:
      - *job
      - name: test
        data_type: varchar
        description: "`diebold_mariano`, `friedman` or `nemenyi`."
      - name: loss
        data_type: varchar
        description: What is compared; `squared`, `absolute` or `scaled` error.
      - name: blocks
        data_type: varchar
        description: What candidates are ranked within; each `series`, or each `step`.
      - name: level
        data_type: varchar
        description: The level that the tests are summed up over; NULL means all.
      - *model
      - *method
      - name: other_model
        data_type: varchar
        description: The model compared with.
      - name: other_method
        data_type: varchar
        description: The method compared with.
      - name: statistic
        data_type: double
        description: Friedman's statistic, or for Nemenyi the mean rank less the other's.
      - name: p_value
        data_type: double
        description: The chance of so large a statistic if the candidates were equally good.
      - name: percent_better
        data_type: double
        description: >
          The percentage of series and steps at which it is significantly better, at 5%.
      - name: percent_worse
        data_type: double
        description: The percentage at which it is significantly worse.
      - name: mean_rank
        data_type: double
        description: Its mean rank; 1 is best.
      - name: critical_difference
        data_type: double
        description: The least significant difference in mean rank, at 5%.
      - name: n
        data_type: bigint
        description: How many tests were made, or blocks ranked.

  - name: foresum_growth
    description: A row per series.
    columns:
      - *job
      - *series_id
      - *level
      - name: parent_id
        data_type: varchar
        description: The series without this one's last label.
      - name: years
        data_type: bigint
        description: How many years apart the two sums lie.
      - name: actual
        data_type: double
        description: >
          The last year of history, or as much of it as a horizon of under a year covers.
      - name: forecast
        data_type: double
        description: The last whole year of the horizon, or all of a shorter one.
      - name: growth_per_year
        data_type: double
        description: The compound growth from one to the other, in percent.
      - name: share_of_parent
        data_type: double
        description: Its share of its parent over all history, from 0 to 1.
      - name: forecast_share_of_parent
        data_type: double
        description: Its share of its parent's `forecast`.

  - name: foresum_scenarios
    description: A row per scenario and published forecast.
    columns:
      - *job
      - name: scenario
        data_type: varchar
        description: The name of a what-if.
      - *series_id
      - *level
      - *grain
      - *period
      - name: forecast
        data_type: double
        description: The forecast under the scenario.
      - &actual_to_date
        name: actual_to_date
        data_type: double
        description: The part of a period under way that has happened.
      - name: baseline
        data_type: double
        description: The published forecast.
      - name: difference
        data_type: double
        description: The forecast less the baseline.

  - name: foresum_coefficients
    description: A row per term of each model with drivers.
    columns:
      - *job
      - *series_id
      - &span
        name: span
        data_type: bigint
        description: How many of the job's periods one block covers.
      - *model
      - name: term
        data_type: varchar
        description: A driver, a lag of one, a dummy, or a term of the model's own.
      - name: estimate
        data_type: double
        description: The coefficient; an elasticity when series and driver are in logs.
      - name: standard_error
        data_type: double
        description: Its standard error.
      - name: p_value
        data_type: double
        description: Its two-sided p-value.

  - name: foresum_series
    description: A row per series.
    columns:
      - *job
      - *series_id
      - *level
      - name: labels
        data_type: map(varchar, varchar)
        description: The series' label for each column of its level.
      - name: is_leaf
        data_type: boolean
        description: Whether the series has no series below it.

  - name: foresum_history
    description: A row per series, calendar grain and period of history.
    columns:
      - *job
      - *series_id
      - *grain
      - name: period
        data_type: date
        description: The first day of the period.
      - name: value
        data_type: double
        description: The sum of the series' leaves over the period.
      - name: is_complete
        data_type: boolean
        description: Whether history covers the whole period.
      - name: is_estimated
        data_type: boolean
        description: Whether an interpolated value went into it.

  - name: foresum_fits
    description: A row per series, span and model.
    columns:
      - *job
      - *series_id
      - *span
      - *model
      - name: fitted_model
        data_type: varchar
        description: The model as fitted, such as `ETS(M,N,M)`.
      - name: parameters
        data_type: map(varchar, double)
        description: The estimated parameters by name.
      - name: aicc
        data_type: double
        description: The corrected Akaike criterion, where the model has a likelihood.
      - name: fallback_reason
        data_type: varchar
        description: Why a simpler model than the one asked for was used.

  - name: foresum_candidates
    description: Every forecast made, a row per series, model, method, span and period.
    columns:
      - *job
      - *series_id
      - *model
      - *method
      - *span
      - name: period
        data_type: date
        description: >
          The first day of the block. Blocks are counted from the origin, not by the calendar.
      - name: forecast
        data_type: double
        description: The block's forecast.

  - name: foresum_forecasts
    description: The published forecasts, a row per series, calendar grain and period.
    columns:
      - *job
      - *series_id
      - *level
      - *grain
      - name: period
        data_type: date
        description: The first day of the period.
      - name: forecast
        data_type: double
        description: The chosen method's leaves, summed, plus `actual_to_date`.
        data_tests:
          - foresum.adds_up_across_series:
              config: &with_jobs
                enabled: "{{ (var('foresum_jobs', project_name == 'foresum') or false) is not false }}"
          - foresum.adds_up_across_time:
              config: *with_jobs
              arguments: {to_date: actual_to_date}
      - *actual_to_date
      - *lo_80
      - *hi_80
      - *lo_95
      - *hi_95
      - *model
      - *method
      - *origin

  - name: foresum_coherence
    description: How far forecasts are from adding up, a row per model, method and dimension.
    columns:
      - *job
      - *model
      - *method
      - name: dimension
        data_type: varchar
        description: >
          `series` compares an aggregate with its leaves; `time` a block with its periods.
      - name: max_gap_before
        data_type: double
        description: The largest absolute gap in the base forecasts.
      - name: mean_gap_before
        data_type: double
        description: The mean absolute gap in the base forecasts.
      - name: max_gap_after
        data_type: double
        description: The largest absolute gap after the method.
      - name: mean_gap_after
        data_type: double
        description: The mean absolute gap after the method.
      - name: shrinkage
        data_type: double
        description: >
          The shrinkage intensity at span 1, from 0 (sample covariance) to 1 (its diagonal).
      - name: shrinkage_by_span
        data_type: map(bigint, double)
        description: The intensity at every span.

  - name: foresum_problems
    description: A row per finding, on the input or on what was done about it.
    columns:
      - *job
      - name: severity
        data_type: varchar
        description: "`warning` if the finding may change a decision, else `info`."
      - name: kind
        data_type: varchar
        description: A short, stable name for the type of finding.
      - name: series_id
        data_type: varchar
        description: The series concerned; NULL if it is the whole job.
      - name: message
        data_type: varchar
        description: The finding in words.

  - name: foresum_status
    description: A row per job, with how its last run went and what its results date from.
    columns:
      - *job
      - name: succeeded
        data_type: boolean
        description: Whether the job's last run succeeded.
      - name: error
        data_type: varchar
        description: Why it did not, and the way out.
      - name: run_id
        data_type: varchar
        description: The id of the dbt invocation that last ran the job.
      - name: run_at
        data_type: timestamp
        description: When that was, in UTC.
      - name: results_at
        data_type: timestamp
        description: When the job last succeeded, in UTC; NULL if it never has.
      - name: origin
        data_type: date
        description: The first day of the last period of history behind its results.

  - name: foresum_components
    description: >
      Why a forecast is what it is, a row per series, period and component. They sum to the forecast.
    columns:
      - *job
      - *series_id
      - *level
      - name: grain
        data_type: varchar
        description: The job's own grain.
      - *period
      - name: component
        data_type: varchar
        description: >
          `level and trend`, a season, a holiday, an event, a driver, or what `reconciliation` moved.
      - name: value
        data_type: double
        description: What the component adds to the forecast.

  - name: foresum_adjustments
    description: A row per leaf and period that was changed for fitting. History itself is not changed.
    columns:
      - *job
      - *series_id
      - *period
      - name: kind
        data_type: varchar
        description: "`spike`, `dip`, `stock_out`, `shock`, `closed`, `dormant` or `ignored`."
      - name: observed
        data_type: double
        description: The value in the history.
      - name: used
        data_type: double
        description: What was fitted in its place; NULL if the period was left out.
      - name: reason
        data_type: varchar
        description: The grounds for the change, in words.
      - *model

  - name: foresum_diagnostics
    description: Tests on the errors of `adlm` and `static_regression`, a row per fit and test.
    columns:
      - *job
      - *series_id
      - *span
      - *model
      - name: test
        data_type: varchar
        description: The fault looked for, and the test's name.
      - name: statistic
        data_type: double
        description: The test's statistic.
      - name: p_value
        data_type: double
        description: The chance of so large a statistic in a sound model.

  - name: foresum_override_effects
    description: >
      What the overrides did, a row per series, grain and period that has one or that they moved.
    columns:
      - *job
      - *series_id
      - *level
      - *grain
      - *period
      - name: override
        data_type: double
        description: The planner's number; NULL where the row was only moved by others.
      - name: is_pinned
        data_type: boolean
        description: Whether that number is pinned.
      - name: forecast
        data_type: double
        description: The forecast as published.
      - name: model_forecast
        data_type: double
        description: The forecast without any override.
      - name: change
        data_type: double
        description: The published forecast less the model's.
      - name: model_lo_80
        data_type: double
        description: The 10% quantile without any override.
      - name: model_hi_80
        data_type: double
        description: The 90% quantile without any override.
      - name: model_lo_95
        data_type: double
        description: The 2.5% quantile without any override.
      - name: model_hi_95
        data_type: double
        description: The 97.5% quantile without any override.

  - name: foresum_targets
    description: >
      Each target beside the forecast, a row per name, series, grain and period.
    columns:
      - *job
      - name: name
        data_type: varchar
        description: The target's name, such as budget; `target` if it has none.
      - *series_id
      - *level
      - *grain
      - *period
      - name: target
        data_type: double
        description: The amount to reach.
      - name: forecast
        data_type: double
        description: With what has happened so far; the actual once the period is over. NULL beyond the horizon.
      - name: gap
        data_type: double
        description: The forecast less the target, so a shortfall is negative.
      - name: chance
        data_type: double
        description: Of reaching the target or passing it, from 0 to 1.

  - name: foresum_paths
    description: >
      Equally likely futures, a row per leaf, period and path, for jobs with `keep_paths`.
    columns:
      - *job
      - *series_id
      - *period
      - name: path
        data_type: bigint
        description: The future's number, from 1.
      - name: value
        data_type: double
        description: The leaf's value in that future.

  - name: foresum_ratios
    description: >
      For jobs with `per`, a row per series, grain and period of history and horizon. Each ratio is
      one sum over another, so never average these rows.
    columns:
      - *job
      - *series_id
      - *level
      - *grain
      - *period
      - name: actual
        data_type: double
        description: The ratio so far; NULL in the future, and where the denominator is zero.
      - name: forecast
        data_type: double
        description: The ratio forecast for the whole period; NULL where the denominator is zero.
      - *lo_80
      - *hi_80
      - *lo_95
      - *hi_95
      - name: numerator
        data_type: double
        description: The job's `value_column`, as forecast, or else as it was.
      - name: denominator
        data_type: double
        description: The job's `per`, likewise.
      - name: is_complete
        data_type: boolean
        description: Whether the actual covers the whole period; NULL in the future.
      - name: is_estimated
        data_type: boolean
        description: Whether an interpolated value went into the actual.

  - name: foresum_hours
    description: For jobs by hours, a row per series and hour of history and horizon.
    columns:
      - *job
      - *series_id
      - *level
      - name: starts_at
        data_type: timestamp
        description: When the hour starts, on the job's clock. One comes twice as the clocks go back.
      - name: actual
        data_type: double
        description: What happened; NULL in the future, and in an outage of any of its leaves.
      - name: forecast
        data_type: double
        description: The hour's forecast. A day's hours sum to that day's.
      - *lo_80
      - *hi_80
      - *lo_95
      - *hi_95
      - name: starts_at_utc
        data_type: timestamp
        description: The same moment in UTC, where none comes twice; NULL without `time_zone`.
