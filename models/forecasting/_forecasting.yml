models:
  - name: foresum_base_forecasts
    description: The fits, a row per series, model and span.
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
      - name: data_fingerprint
        description: A digest of the job's data, on a row of its own.
      - name: parameter_names
        description: The names of the estimated parameters.
      - name: parameter_values
        description: Their values.
      - name: forecast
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

  - name: foresum_reconciled
    description: The reconciled forecasts, a row per series, model, method and span.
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
      - name: forecast
        description: A forecast for each block of the horizon, extended to whole cycles.
      - name: publishable
        description: The same at span 1, except that `base` too obeys pins and non-negativity.
      - name: shrinkage
        description: The shrinkage intensity at this span, for the methods that have one.
      - name: is_default
        description: Whether the job's settings name this model and method for publishing.
      - name: adds_up_across_series
        description: Whether the method's aggregates are the sums of its leaves.
      - *severity
      - *kind
      - *note

  - name: foresum_blocks
    description: The reconciled forecasts within the horizon, a row per block.
    columns:
      - *job
      - *series_index
      - *model
      - *method
      - *span
      - name: step
        description: The block's first step.
      - name: forecast
        description: The block's forecast.

  - name: foresum_path_quantiles
    description: Quantiles of the reconciled sample paths, a row per published forecast.
    columns:
      - *job
      - *fingerprint
      - *seconds
      - *series_index
      - name: grain
        description: "`day`, `week`, `month`, `quarter` or `year`."
      - name: period
        description: The first day of the period.
      - name: lo_80
        description: The 10% quantile.
      - name: hi_80
        description: The 90% quantile.
      - name: lo_95
        description: The 2.5% quantile.
      - name: hi_95
        description: The 97.5% quantile.
      - name: quantile_values
        description: A value for each of the job's quantiles.
      - *severity
      - *kind
      - *note

  - name: foresum_scenario_leaves
    description: The published model and method under each what-if, a row per scenario and leaf.
    columns:
      - *job
      - *fingerprint
      - *seconds
      - *series_index
      - name: scenario
        description: The name of a what-if.
      - &leaf_index
        name: leaf_index
        description: The leaf's position among the job's leaves.
      - name: forecast
        description: A forecast for each step.
      - *severity
      - *kind
      - *note

  - name: foresum_chosen_leaves
    description: The published forecasts of the leaves, a row per leaf and step.
    columns:
      - *job
      - *leaf_index
      - name: step
        description: Periods since the origin; 1 is the first forecast.
      - name: forecast
        description: The leaf's forecast.
