models:
  - name: foresum_base_forecasts
    description: The fits, a row per series, model and span.
    config: &with_jobs
      enabled: "{{ (var('foresum_jobs', project_name == 'foresum') or false) is not false }}"
      # Python models do not take this from dbt_project.yml.
      materialized: foresum_table
      submission_method: local  # a MotherDuck Flight would have neither foresum nor the files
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
      - &span
        name: span
        description: How many of the job's periods one block covers.
      - name: fitted_model
        description: The model as fitted, such as `ETS(M,N,M)`.
      - name: aicc
        description: The corrected Akaike criterion, where the model has a likelihood.
      - name: fallback_reason
        description: Why a simpler model than the one asked for was used.
      - name: parameter_names
        description: The names of the estimated parameters.
      - name: parameter_values
        description: Their values.
      - &forecast
        name: forecast
        description: A forecast for each block of the horizon, extended to whole cycles.
      - name: variance
        description: The variance of each.
      - name: residuals
        description: One-step errors for each block of history; NaN where there is none.
      - name: response
        description: What is left of a unit shock after each step. Span 1 only.
      - name: shocks
        description: The errors that sample paths are drawn from. Span 1 only.
      - name: scenarios
        description: >
          Each block's forecast under each scenario in turn; NaN if the model has no drivers.
      - name: coefficients
        description: The regression's terms, estimates, standard errors and p-values.
      - &severity
        name: severity
        description: "`warning` if the finding may change a decision, else `info`."
      - &kind
        name: kind
        description: A short, stable name for the type of finding.
      - &note
        name: note
        description: A finding. Rows that have one fill only the keys, `severity` and `kind`.
      - &outcome
        name: outcome
        description: On one row for each job of this run, how it has fared so far, as JSON.
      - name: shared_risk
        description: For each step, a standard deviation of the risk that all series share.
      - name: resumes
        description: The chance that a leaf which has gone quiet sells again.
      - name: if_resumed
        description: For each step, that leaf's forecast if it does.
      - name: diagnostics
        description: Tests on the errors of a regression.
      - name: idle
        description: For each step, 1 if the leaf is closed then.
      - name: component
        description: On rows of their own, a part of a leaf's forecast.
      - name: contributions
        description: What that part adds at each step.
      - name: adjustment
        description: On rows of their own, a value that was changed for fitting.
      - name: companion
        description: For a job with `per`, what else the row is a fit of; NULL for the job's own values.
      - name: gap
        description: On rows of their own, a period with an outage filled in, or after its line's end.

  - name: foresum_reconciled
    description: The reconciled forecasts, a row per series, model, method and span.
    config: *with_jobs
    columns:
      - *job
      - *fingerprint
      - *seconds
      - *series_index
      - *model
      - &method
        name: method
        description: The reconciliation method.
      - *span
      - *forecast
      - name: shrinkage
        description: The shrinkage intensity at this span, for the methods that have one.
      - name: is_default
        description: Whether the job's settings name this model and method for publishing.
      - name: adds_up_across_series
        description: Whether the method's aggregates are the sums of its leaves.
      - *severity
      - *kind
      - *note
      - *outcome

  - name: foresum_backtest_rows
    description: >
      A row per series, model, method, origin, span and step; and one per calibration factor.
    config: *with_jobs
    columns:
      - *job
      - *fingerprint
      - *seconds
      - *series_index
      - *model
      - *method
      - name: origin
        description: The first day of the last period of history.
      - *span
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
      - *severity
      - *kind
      - *note
      - name: derived
        description: "`ratio` or `hour`, on the rows that score or calibrate those."
      - name: scored
        description: On rows of their own, a forecast of one of those, beside its actual.
      - name: comparison
        description: A row of foresum_significance.
      - *outcome

  - name: foresum_winners
    description: A row per job, with the model and method to publish.
    config: *with_jobs
    columns:
      - *job
      - *model
      - *method
      - name: metric
        description: The metric that chose them; NULL if the settings did.
      - name: value
        description: Their score on it.
      - name: reason
        description: The grounds for the choice, in words.

  - name: foresum_intervals
    description: >
      What is published, a row per series, calendar grain and period, and the same for each
      scenario.
    config: *with_jobs
    columns:
      - *job
      - *fingerprint
      - *seconds
      - *series_index
      - name: grain
        description: "`day`, `week`, `fortnight`, `month`, `quarter` or `year`."
      - name: period
        description: The first day of the period.
      - *lo_80
      - *hi_80
      - *lo_95
      - *hi_95
      - name: quantile_values
        description: A value for each of the job's quantiles.
      - *severity
      - *kind
      - *note
      - name: scenario
        description: The what-if; NULL for the baseline, which alone has quantiles.
      - name: forecast
        description: The chosen method's leaves, summed, plus `actual_to_date`.
      - name: actual_to_date
        description: The part of a period under way that has happened.
      - *outcome
      - name: component
        description: On rows of their own, a part of the forecast.
      - name: contribution
        description: What that part adds.
      - name: model_values
        description: On rows of their own, the forecast and its four bounds without the overrides.
      - name: override
        description: Beside them, the planner's number, if it is for this series and period.
      - name: is_pinned
        description: Whether that number is pinned.
      - name: target_name
        description: On rows of their own, which target this is.
      - name: target
        description: Its value.
      - name: expected
        description: The forecast beside it, or the actual once the period is over.
      - name: chance
        description: Of reaching it.
      - name: path_values
        description: On rows of their own, a leaf's value on each sample path.
      - name: ratio
        description: On rows of their own, the forecast of the job's ratio.
      - name: hours
        description: On rows of their own, a run of a series' hours.
      - name: clock
        description: On rows of their own, the times of such a run.
