models:
  - name: foresum_quantiles
    description: A row per published forecast and quantile.
    config: &with_jobs
      enabled: "{{ (var('foresum_jobs', project_name == 'foresum') or false) is not false }}"
    columns:
      - &job
        name: job
        description: The job's name.
      - &series_id
        name: series_id
        description: "`total`, or the series' labels, as in `state=NSW/zone=Metro NSW`."
      - &level
        name: level
        description: "`total`, or the columns that the series is split by, as in `state/zone`."
      - &grain
        name: grain
        description: "`day`, `week`, `fortnight`, `month`, `quarter` or `year`."
      - &period
        name: period
        description: The first day of the period.
      - name: quantile
        description: The probability.
      - name: value
        description: The value that the period stays below with that probability.

  - name: foresum_choices
    description: A row per job, with the model and method that it publishes, and why.
    config: *with_jobs
    columns:
      - *job
      - &model
        name: model
        description: The name of an entry of the job's `models`.
      - &method
        name: method
        description: The reconciliation method.
      - name: metric
        description: The metric that chose them; NULL if the settings did.
      - name: value
        description: Their score on it.
      - name: reason
        description: The grounds for the choice, in words.

  - name: foresum_backtests
    description: A row per series, model, method, origin and step.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *model
      - *method
      - &origin
        name: origin
        description: The first day of the last period of history.
      - name: step
        description: Periods since the origin; 1 is the first forecast.
      - *period
      - name: forecast
        description: What was forecast from the origin.
      - name: actual
        description: What happened; NULL if an interpolated value went into it.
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
      - name: crps
        description: Twice the pinball loss, averaged over the quantiles from 1% to 99%.
      - name: seasonal_naive
        description: What the seasonal naive method forecast.
      - name: scale
        description: The mean absolute seasonal difference up to the origin.
      - name: scale_lag1
        description: The mean absolute difference up to the origin.

  - name: foresum_accuracy
    description: The backtests' scores, a row per model, method, level, span, step and metric.
    config: *with_jobs
    columns:
      - *job
      - *model
      - *method
      - name: level
        description: The level scored; NULL means all.
      - name: span
        description: >
          The length of the sums scored. With months, 1, 3 and 12 are months, quarters and years.
      - name: step
        description: Blocks of the span since the origin; NULL means all.
      - name: metric
        description: The metric's name.
      - name: value
        description: The score; NULL if nothing could be scored.
      - name: n
        description: How many values went into it.

  - name: foresum_significance
    description: Tests on the backtests' errors, a row per test and pair compared.
    config: *with_jobs
    columns:
      - *job
      - name: test
        description: "`diebold_mariano`, `friedman` or `nemenyi`."
      - name: loss
        description: What is compared; `squared`, `absolute` or `scaled` error.
      - name: blocks
        description: What candidates are ranked within; each `series`, or each `step`.
      - name: level
        description: The level that the tests are summed up over; NULL means all.
      - *model
      - *method
      - name: other_model
        description: The model compared with.
      - name: other_method
        description: The method compared with.
      - name: statistic
        description: Friedman's statistic, or for Nemenyi the mean rank less the other's.
      - name: p_value
        description: The chance of so large a statistic if the candidates were equally good.
      - name: percent_better
        description: >
          The percentage of series and steps at which it is significantly better, at 5%.
      - name: percent_worse
        description: The percentage at which it is significantly worse.
      - name: mean_rank
        description: Its mean rank; 1 is best.
      - name: critical_difference
        description: The least significant difference in mean rank, at 5%.
      - name: n
        description: How many tests were made, or blocks ranked.

  - name: foresum_growth
    description: A row per series.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *level
      - name: parent_id
        description: The series without this one's last label.
      - name: years
        description: How many years apart the two sums lie.
      - name: actual
        description: >
          The last year of history, or as much of it as a horizon of under a year covers.
      - name: forecast
        description: The last whole year of the horizon, or all of a shorter one.
      - name: growth_per_year
        description: The compound growth from one to the other, in percent.
      - name: share_of_parent
        description: Its share of its parent over all history, from 0 to 1.
      - name: forecast_share_of_parent
        description: Its share of its parent's `forecast`.

  - name: foresum_scenarios
    description: A row per scenario and published forecast.
    config: *with_jobs
    columns:
      - *job
      - name: scenario
        description: The name of a what-if.
      - *series_id
      - *level
      - *grain
      - *period
      - name: forecast
        description: The forecast under the scenario.
      - &actual_to_date
        name: actual_to_date
        description: The part of a period under way that has happened.
      - name: baseline
        description: The published forecast.
      - name: difference
        description: The forecast less the baseline.

  - name: foresum_coefficients
    description: A row per term of each model with drivers.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - &span
        name: span
        description: How many of the job's periods one block covers.
      - *model
      - name: term
        description: A driver, a lag of one, a dummy, or a term of the model's own.
      - name: estimate
        description: The coefficient; an elasticity when series and driver are in logs.
      - name: standard_error
        description: Its standard error.
      - name: p_value
        description: Its two-sided p-value.

  - name: foresum_series
    description: A row per series.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *level
      - name: is_leaf
        description: Whether the series has no series below it.
      - name: labels
        description: The series' label for each column of its level.

  - name: foresum_history
    description: A row per series, calendar grain and period of history.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *grain
      - name: period
        description: The first day of the period.
      - name: value
        description: The sum of the series' leaves over the period.
      - name: is_complete
        description: Whether history covers the whole period.
      - name: is_estimated
        description: Whether an interpolated value went into it.

  - name: foresum_fits
    description: A row per series, span and model.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *span
      - *model
      - name: fitted_model
        description: The model as fitted, such as `ETS(M,N,M)`.
      - name: aicc
        description: The corrected Akaike criterion, where the model has a likelihood.
      - name: fallback_reason
        description: Why a simpler model than the one asked for was used.
      - name: parameters
        description: The estimated parameters by name.

  - name: foresum_candidates
    description: Every forecast made, a row per series, model, method, span and period.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *model
      - *method
      - *span
      - name: period
        description: >
          The first day of the block. Blocks are counted from the origin, not by the calendar.
      - name: forecast
        description: The block's forecast.

  - name: foresum_forecasts
    description: The published forecasts, a row per series, calendar grain and period.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *level
      - *grain
      - name: period
        description: The first day of the period.
      - name: forecast
        description: The chosen method's leaves, summed, plus `actual_to_date`.
        data_tests:
          - foresum.adds_up_across_series
          - foresum.adds_up_across_time:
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
    config: *with_jobs
    columns:
      - *job
      - *model
      - *method
      - name: dimension
        description: >
          `series` compares an aggregate with its leaves; `time` a block with its periods.
      - name: max_gap_before
        description: The largest absolute gap in the base forecasts.
      - name: mean_gap_before
        description: The mean absolute gap in the base forecasts.
      - name: max_gap_after
        description: The largest absolute gap after the method.
      - name: mean_gap_after
        description: The mean absolute gap after the method.
      - name: shrinkage
        description: >
          The shrinkage intensity at span 1, from 0 (sample covariance) to 1 (its diagonal).
      - name: shrinkage_by_span
        description: The intensity at every span.

  - name: foresum_problems
    description: A row per finding, on the input or on what was done about it.
    config: *with_jobs
    columns:
      - *job
      - name: severity
        description: "`warning` if the finding may change a decision, else `info`."
      - name: kind
        description: A short, stable name for the type of finding.
      - name: message
        description: The finding in words.
      - name: series_id
        description: The series concerned; NULL if it is the whole job.

  - name: foresum_status
    description: A row per job, with how its last run went and what its results date from.
    config: *with_jobs
    columns:
      - *job
      - name: succeeded
        description: Whether the job's last run succeeded.
      - name: error
        description: Why it did not, and the way out.
      - name: run_id
        description: The id of the dbt invocation that last ran the job.
      - name: run_at
        description: When that was, in UTC.
      - name: results_at
        description: When the job last succeeded, in UTC; NULL if it never has.
      - name: origin
        description: The first day of the last period of history behind its results.

  - name: foresum_components
    description: >
      Why a forecast is what it is, a row per series, period and component. They sum to the forecast.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *level
      - name: grain
        description: The job's own grain.
      - *period
      - name: component
        description: >
          `level and trend`, a season, a holiday, an event, a driver, or what `reconciliation` moved.
      - name: value
        description: What the component adds to the forecast.

  - name: foresum_adjustments
    description: A row per leaf and period that was changed for fitting. History itself is not changed.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *period
      - name: kind
        description: "`spike`, `dip`, `stock_out`, `shock`, `closed`, `dormant` or `ignored`."
      - name: observed
        description: The value in the history.
      - name: used
        description: What was fitted in its place; NULL if the period was left out.
      - name: reason
        description: The grounds for the change, in words.
      - *model

  - name: foresum_diagnostics
    description: Tests on the errors of `adlm` and `static_regression`, a row per fit and test.
    config: *with_jobs
    columns:
      - *job
      - *series_id
      - *span
      - *model
      - name: test
        description: The fault looked for, and the test's name.
      - name: statistic
        description: The test's statistic.
      - name: p_value
        description: The chance of so large a statistic in a sound model.
