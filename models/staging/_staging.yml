models:
  - name: foresum_inputs
    description: A row per job, straight from the vars. Every run renews it, whatever is selected.
    config: &with_jobs
      enabled: "{{ (var('foresum_jobs', project_name == 'foresum') or false) is not false }}"
      # Python models do not take this from dbt_project.yml.
      materialized: foresum_table
      submission_method: local  # a MotherDuck Flight would have neither foresum nor the files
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
      - name: runtime
        description: Settings of the run that change no result, as JSON.
      - name: is_selected
        description: Whether this run is to forecast the job.

  - name: foresum_jobs
    description: >
      A row per job of this run, with the settings that SQL needs, checked and with their
      defaults.
    config: *with_jobs
    columns:
      - *job
      - *settings
      - *relations
      - &year_start_month
        name: year_start_month
        description: The month in which a year starts.
      - name: versions
        description: The versions of foresum and its libraries, as JSON.
      - name: numbered_as
        description: What the time column's name says that a number after the year is.
      - name: week_start_day
        description: The day on which weeks start, from 0 for Monday.
      - name: roll_up
        description: The grains that weeks are split into.
      - name: own_periods
        description: The months of the job's own calendar, each with its first and last day.
      - name: dimensions
        description: The structure's columns in order.
      - name: horizon
        description: How many periods are forecast; NULL under `until`.
      - name: until_day
        description: The last day of `until`, if that is a period.
      - name: until_years
        description: 1 for `year_end`, and 2 for `next_year_end`.
      - name: most_horizon
        description: The most periods that `until` may come to.
      - name: still_filling
        description: How many of the latest periods are left out of the history.
      - name: grain
        description: The grain asked for; NULL if it is to be inferred.
      - name: by_hour
        description: Whether the grain asked for is `hour`. `grain` is then `day`.
      - name: per
        description: The denominator's column, if the job has a ratio.
      - name: across_time
        description: Whether a period is the `sum`, the `last` or the `mean` of its parts.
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
      - name: most_gap_years
        description: The limit on a stretch with no rows at all.
      - &error
        name: error
        description: Why the job cannot run; NULL if it can.
      - name: nesting
        description: >
          Each column of the structure, with its position, its depth and where its chain ends.
      - name: levels
        description: The levels that the structure expands to, each with its columns.

  - name: foresum_input_rows
    description: Every job's table or file under the pipeline's names, and notes on how it was read.
    config: *with_jobs
    columns:
      - *job
      - &raw_labels
        name: raw_labels
        description: The row's labels in the order of the structure, as given.
      - &time_text
        name: time_text
        description: The time column as text.
      - name: value
        description: The value, if it is a number.
      - name: bad_value
        description: The value as text, if it is neither NULL nor a finite number.
      - name: denominator
        description: The number in the job's `per`.
      - name: severity
        description: "`warning` if the finding may change a decision, else `info`."
      - name: kind
        description: The finding's kind.
      - name: note
        description: A finding. Rows that have one fill only `job`, `severity` and `kind` besides.

  - name: foresum_input_dates
    description: A row per job and distinct time.
    config: *with_jobs
    columns:
      - *job
      - *time_text
      - name: input_date
        description: The date that the time column gives.
      - name: row_count
        description: How many rows have this time.
      - name: has_values
        description: Whether any of them has a value.
      - name: time_of_day
        description: The time of day, if there is one.
      - name: input_time
        description: The date and the time of day together, before any calendar of the job's own.
      - name: instant
        description: That time in UTC, for a job by hours.
      - name: period_kind
        description: Whether it is written as a `year`, a `quarter` or something `finer`.
      - name: assumption
        description: What was assumed in reading it, or why it is left out.
      - name: is_ambiguous
        description: Whether day and month could be swapped, with nothing to settle it.

  - name: foresum_totals
    description: A row per combination of labels that is, or may be, the sum of others, or is new.
    config: *with_jobs
    columns:
      - *job
      - *raw_labels
      - name: is_total
        description: Whether its rows are left out.
      - name: note
        description: Why, in words; NULL for a leaf that `life_cycle` adds.
      - name: error
        description: The limit that the job is far over, in its only row here.

  - name: foresum_timelines
    description: A row per job, with its grain and the periods of its history, or its first fault.
    config: *with_jobs
    columns:
      - *job
      - name: grain
        description: "`day`, `week`, `fortnight`, `month`, `quarter` or `year`."
      - name: anchor
        description: A day on which a week, and a fortnight, starts.
      - name: weekdays
        description: The ISO weekdays that have rows.
      - name: input_grain
        description: The spacing of the input's dates.
      - *year_start_month
      - name: origin
        description: The first day of the last period of history.
      - name: period_count
        description: How many whole periods of history there are.
      - name: horizon
        description: How many periods are forecast.
      - name: first_period
        description: The first day of the first whole period.
      - name: next_hour
        description: For a job by hours, when its forecast starts, in UTC.
      - name: partial_first_period
        description: A first period that was left out for being covered in part.
      - name: partial_last_period
        description: A last period that was left out for being covered in part.
      - *error

  - name: foresum_leaves
    description: A row per combination of labels in the input, and the leaf that it is, if any.
    config: *with_jobs
    columns:
      - *job
      - *raw_labels
      - name: labels
        description: The labels with `(missing)` for each NULL that does not end a branch.
      - name: amount
        description: The sum of its values.
      - name: series_id
        description: "`total`, or the series' labels, as in `state=NSW/zone=Metro NSW`."
      - name: leaf_index
        description: >
          The leaf's number within the job; NULL where there are no values.

  - name: foresum_observations
    description: A row per leaf and period, with no gap from the leaf's first value to the origin.
    config: *with_jobs
    columns:
      - *job
      - name: leaf_index
        description: The leaf's position among the job's leaves.
      - name: period_index
        description: Periods since the job's first.
      - name: is_estimated
        description: Whether an interpolated value went into it.
      - name: value
        description: Observed, zero or interpolated.
      - name: row_count
        description: How many input rows it sums; 0 in a gap.
      - name: null_rows
        description: How many of those have no value.
      - name: date_count
        description: On how many dates there are rows.
