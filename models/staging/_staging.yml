models:
  - name: foresum_job_settings
    description: A row per job, straight from the vars.
    columns:
      - &job
        name: job
        description: The job's name.
      - &settings
        name: settings
        description: The job's settings as written.
      - &relations
        name: relations
        description: The SQL names of the job's tables by role, as JSON.
      - &runtime
        name: runtime
        description: Settings of the run that change no result, as JSON.
      - name: input_columns
        description: The columns of the job's input table.

  - name: foresum_jobs
    description: >
      A row per job, once its settings have been checked, with the defaults that SQL needs.
    columns:
      - *job
      - *settings
      - *relations
      - *runtime
      - &year_start_month
        name: year_start_month
        description: The month in which a year starts.
      - name: versions
        description: The versions of foresum and its libraries, as JSON.
      - name: numbered_quarters
        description: >
          Whether the time column's name says that a number after the year is a quarter.
      - name: structure
        description: The structure, evenly spaced.
      - name: dimensions
        description: The structure's columns in order.
      - name: horizon
        description: How many periods are forecast.
      - name: grain
        description: The grain asked for; NULL if it is to be inferred.
      - name: gaps
        description: What an absent row means.
      - name: keep_partial_periods
        description: Whether a first or last period that the input covers in part is kept.
      - name: time_zone
        description: The zone in which instants are read; NULL means UTC.
      - name: day_first
        description: Whether numeric dates start with the day; NULL leaves it to the data.
      - name: best_by
        description: The metric that picks what to publish; NULL if the settings do.
      - name: quantiles
        description: The probabilities that foresum_quantiles holds.
      - name: most_series
        description: The limit on series.
      - name: most_cells
        description: The limit on series times periods.
      - name: most_gap_years
        description: The limit on a stretch with no rows at all.

  - name: foresum_file_rows
    description: The rows of the jobs whose input is a file, and notes on how it was read.
    columns:
      - *job
      - &raw_labels
        name: raw_labels
        description: The row's labels in the order of the structure, as given.
      - &time_text
        name: time_text
        description: The time column as text.
      - name: value
        description: The value; NULL for an empty cell.
      - &severity
        name: severity
        description: "`warning` if the finding may change a decision, else `info`."
      - name: note
        description: A finding. Rows that have one fill only `job` and `severity` besides.

  - name: foresum_input_rows
    description: Every row of every job's input, under one set of column names.
    columns:
      - *job
      - *raw_labels
      - *time_text
      - name: value
        description: The value, if it is a number.
      - name: bad_value
        description: The value as text, if it is neither NULL nor a finite number.

  - name: foresum_input_dates
    description: A row per job and distinct time.
    columns:
      - *job
      - *time_text
      - &input_date
        name: input_date
        description: The date that the time column gives.
      - name: row_count
        description: How many rows have this time.
      - name: has_values
        description: Whether any of them has a value.
      - name: time_of_day
        description: The time of day, if there is one.
      - name: period_kind
        description: Whether it is written as a `year`, a `quarter` or something `finer`.
      - name: is_ambiguous
        description: Whether day and month could be swapped, with nothing to settle it.

  - name: foresum_input_spacing
    description: A row per job, on how its dates are spaced.
    columns:
      - *job
      - &input_grain
        name: input_grain
        description: The spacing of the input's dates.
      - name: date_count
        description: How many distinct dates have values.
      - name: first_date
        description: The earliest of them.
      - name: last_date
        description: The latest of them.
      - name: usual_gap
        description: The median number of days between them.
      - name: weekdays
        description: The ISO weekdays on which they fall.
      - name: last_day_is_partial
        description: Whether the last day's rows stop earlier in the day than any other's.

  - name: foresum_readable_input
    description: A gate, with a row per job. It fails if a value or a date cannot be read.
    columns:
      - *job
      - name: passed
        description: True.

  - name: foresum_timelines
    description: A row per job, with the whole periods that its history covers.
    columns:
      - *job
      - name: grain
        description: "`day`, `week`, `month`, `quarter` or `year`."
      - *input_grain
      - *year_start_month
      - name: origin
        description: The first day of the last period of history.
      - name: period_count
        description: How many whole periods of history there are.
      - name: first_period
        description: The first day of the first whole period.
      - name: partial_first_period
        description: A first period that was left out for being covered in part.
      - name: partial_last_period
        description: A last period that was left out for being covered in part.

  - name: foresum_dated_rows
    description: The input rows that fall in whole periods.
    columns:
      - *job
      - *raw_labels
      - &period_index
        name: period_index
        description: Periods since the job's first.
      - *input_date
      - name: value
        description: The row's value.
      - name: is_finer
        description: Whether the input is finer than the job's grain.

  - name: foresum_input_labels
    description: A row per job and distinct combination of labels.
    columns:
      - *job
      - *raw_labels
      - name: labels
        description: The labels with `(missing)` for each NULL that does not end a branch.
      - name: amount
        description: The sum of its values.
      - name: is_named_total
        description: Whether a label reads like "Total".
      - name: is_total
        description: Whether it also equals the sum of the rows that it would cover.

  - name: foresum_leaves
    description: A row per leaf.
    columns:
      - *job
      - &series_id
        name: series_id
        description: "`total`, or the series' labels, as in `state=NSW/zone=Metro NSW`."
      - &leaf_index
        name: leaf_index
        description: The leaf's position among the job's leaves.
      - name: labels
        description: The leaf's labels; NULL below where its branch ends.
      - name: spellings
        description: The input's label combinations that mean this leaf.
      - name: amount
        description: The sum of its values.

  - name: foresum_cells
    description: A row per leaf and period that has input rows.
    columns:
      - *job
      - *leaf_index
      - *period_index
      - name: value
        description: The sum of those rows.
      - name: date_count
        description: How many dates they fall on, where the input is finer than the grain.
      - name: null_rows
        description: How many of them are NULL.
      - name: repeated_rows
        description: How many of them repeat the date of another.

  - name: foresum_leaf_summaries
    description: A row per leaf, on what its history lacks.
    columns:
      - *job
      - *leaf_index
      - name: first_index
        description: Its first period with a value.
      - name: last_index
        description: Its last period with a row.
      - name: absent_periods
        description: Periods from its first to the origin that have no row.
      - name: null_periods
        description: Periods whose rows are all NULL.
      - name: thin_periods
        description: Periods with rows on far fewer dates than is usual for the leaf.
      - name: part_null_periods
        description: Periods with both NULL and other rows.
      - name: repeated_rows
        description: Rows that repeat the date of another.

  - name: foresum_usable_input
    description: A gate, with a row per job. It fails on a limit, or on a gap that is not allowed.
    columns:
      - *job
      - name: passed
        description: True.

  - name: foresum_observations
    description: A row per leaf and period, with no gap from the leaf's first value to the origin.
    columns:
      - *job
      - *leaf_index
      - *period_index
      - name: is_estimated
        description: Whether an interpolated value went into it.
      - name: value
        description: Observed, zero or interpolated.

  - name: foresum_leaf_findings
    description: Findings on gaps, NULLs and repeats.
    columns:
      - *job
      - *severity
      - &kind
        name: kind
        description: A short, stable name for the type of finding.
      - *series_id
      - &message
        name: message
        description: The finding in words.

  - name: foresum_label_findings
    description: Findings on missing, total-like and look-alike labels.
    columns:
      - *job
      - *severity
      - *kind
      - *series_id
      - *message

  - name: foresum_time_findings
    description: Findings on partial periods and time zones.
    columns:
      - *job
      - *severity
      - *kind
      - *series_id
      - *message
