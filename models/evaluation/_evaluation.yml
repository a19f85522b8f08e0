models:
  - name: foresum_backtest_rows
    description: >
      A row per series, model, method, origin, span and step; and one per calibration factor.
    columns:
      - &job
        name: job
        description: The job's name.
      - &fingerprint
        name: fingerprint
        description: A digest of the data, settings and code behind the row.
      - &seconds
        name: seconds
        description: How long the job's rows took to compute.
      - &series_index
        name: series_index
        description: The series' position in the engine's arrays.
      - &model
        name: model
        description: The name of an entry of the job's `models`.
      - &method
        name: method
        description: The reconciliation method.
      - &origin
        name: origin
        description: The first day of the last period of history.
      - &span
        name: span
        description: How many of the job's periods one block covers.
      - name: step
        description: Blocks of the span since the origin.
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
      - name: level
        description: The level that a calibration factor applies to.
      - name: calibration
        description: How far the intervals of this model, method, level and span are stretched.
      - &severity
        name: severity
        description: "`warning` if the finding may change a decision, else `info`."
      - &kind
        name: kind
        description: A short, stable name for the type of finding.
      - &note
        name: note
        description: A finding. Rows that have one fill only the keys, `severity` and `kind`.

  - name: foresum_scored_rows
    description: The backtest rows that have an actual, with their ranks.
    columns:
      - *job
      - *series_index
      - &level
        name: level
        description: "`total`, or the columns that the series is split by, as in `state/zone`."
      - *model
      - *method
      - *origin
      - *span
      - name: step
        description: Blocks of the span since the origin.
      - name: forecast
        description: What was forecast from the origin.
      - name: actual
        description: What happened; NULL if an interpolated value went into it.
      - *lo_80
      - *hi_80
      - *lo_95
      - *hi_95
      - name: crps
        description: Twice the pinball loss, averaged over the quantiles from 1% to 99%.
      - name: seasonal_naive
        description: What the seasonal naive method forecast.
      - name: scale
        description: The mean absolute seasonal difference up to the origin.
      - name: scale_lag1
        description: The mean absolute difference up to the origin.
      - name: rank_among_rivals
        description: The rank of its absolute error among the job's models and methods.

  - name: foresum_relative_errors
    description: A row per series, model, method, origin, span and step, and one over all steps.
    columns:
      - *job
      - *model
      - *method
      - *level
      - *span
      - name: step
        description: Blocks of the span since the origin; NULL means all.
      - name: relative_mse
        description: Its mean squared error over that of `base`; NULL if either is zero.

  - name: foresum_comparisons
    description: The tests of significance, as the engine returns them.
    columns:
      - *job
      - *fingerprint
      - *seconds
      - *series_index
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
      - *severity
      - *kind
      - *note
