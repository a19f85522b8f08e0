models:
  - name: foresum_series
    description: A row per series.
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
      - name: is_leaf
        description: Whether the series has no series below it.
      - name: labels
        description: The series' label for each column of its level.

  - name: foresum_history
    description: A row per series, calendar grain and period of history.
    columns:
      - *job
      - *series_id
      - &grain
        name: grain
        description: "`day`, `week`, `month`, `quarter` or `year`."
      - name: period
        description: The first day of the period.
        data_tests:
          - foresum.no_missing_period
      - name: value
        description: The sum of the series' leaves over the period.
        data_tests:
          - foresum.adds_up_across_series
      - name: is_complete
        description: Whether history covers the whole period.
      - name: is_estimated
        description: Whether an interpolated value went into it.

  - name: foresum_fits
    description: A row per series, span and model.
    columns:
      - *job
      - *series_id
      - &span
        name: span
        description: How many of the job's periods one block covers.
      - &model
        name: model
        description: The name of an entry of the job's `models`.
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
    columns:
      - *job
      - *series_id
      - *model
      - &method
        name: method
        description: The reconciliation method.
      - *span
      - name: period
        description: >
          The first day of the block. Blocks are counted from the origin, not by the calendar.
      - name: forecast
        description: The block's forecast.
        data_tests:
          - not_null

  - name: foresum_forecasts
    description: The published forecasts, a row per series, calendar grain and period.
    columns:
      - *job
      - *series_id
      - *level
      - *grain
      - name: period
        description: The first day of the period.
        data_tests:
          - foresum.no_missing_period
      - name: forecast
        description: The chosen method's leaves, summed, plus `actual_to_date`.
        data_tests:
          - not_null
          - foresum.adds_up_across_series
          - foresum.adds_up_across_time:
              arguments: {to_date: actual_to_date}
      - name: actual_to_date
        description: The part of a period under way that has happened.
      - name: lo_80
        description: The 10% quantile.
      - name: hi_80
        description: The 90% quantile.
      - name: lo_95
        description: The 2.5% quantile.
      - name: hi_95
        description: The 97.5% quantile.
      - *model
      - *method
      - name: origin
        description: The first day of the last period of history.

  - name: foresum_coherence
    description: How far forecasts are from adding up, a row per model, method and dimension.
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
