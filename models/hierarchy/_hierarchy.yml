models:
  - name: foresum_dimensions
    description: A row per column of a job's structure.
    columns:
      - &job
        name: job
        description: The job's name.
      - name: dimension
        description: The column's name.
      - name: chain
        description: Which of the crossed chains it is in.
      - name: depth
        description: Its place in that chain, from the top.
      - name: position
        description: Its place in the whole structure.
      - name: last_of_chain
        description: The position of the deepest column of its chain.

  - name: foresum_levels
    description: A row per level that a job's structure expands to.
    columns:
      - *job
      - &level
        name: level
        description: "`total`, or the columns that the series is split by, as in `state/zone`."
      - name: positions
        description: The positions of the level's columns.
      - name: dimensions
        description: Their names.

  - name: foresum_nodes
    description: A row per series, with the leaves that it sums.
    columns:
      - *job
      - name: series_id
        description: "`total`, or the series' labels, as in `state=NSW/zone=Metro NSW`."
      - &series_index
        name: series_index
        description: The series' position in the engine's arrays.
      - *level
      - &is_leaf
        name: is_leaf
        description: Whether the series has no series below it.
      - name: positions
        description: The positions of its level's columns.
      - name: labels
        description: A label for each column of the structure; NULL where summed over.
      - name: label_map
        description: The labels by column.
      - name: leaf_indexes
        description: The leaves that it sums.

  - name: foresum_membership
    description: The summing matrix, as a row per series and leaf under it.
    columns:
      - *job
      - *series_index
      - *is_leaf
      - name: leaf_index
        description: The leaf's position among the job's leaves.

  - name: foresum_calendar
    description: A row per period of history and horizon, and per calendar period that holds it.
    columns:
      - *job
      - &period_index
        name: period_index
        description: Periods since the job's first.
      - name: step
        description: Periods since the origin; 1 is the first forecast.
      - &grain
        name: grain
        description: "`day`, `week`, `month`, `quarter` or `year`."
      - &period
        name: period
        description: The first day of the period.
      - name: is_job_grain
        description: Whether the calendar period is the job's period itself.
      - name: periods_within
        description: How many of the job's periods the calendar period holds.
      - name: is_forecast
        description: >
          Whether this is a step of the horizon, in a calendar period that is covered in full.

  - name: foresum_series_totals
    description: History summed over the hierarchy, a row per series and period.
    columns:
      - *job
      - *series_index
      - *period_index
      - &is_estimated
        name: is_estimated
        description: Whether an interpolated value went into it.
      - name: value
        description: The sum of the series' leaves.

  - name: foresum_calendar_totals
    description: History summed over hierarchy and calendar, a row per series, grain and period.
    columns:
      - *job
      - *series_index
      - *grain
      - *period
      - name: is_complete
        description: Whether history covers the whole period.
      - *is_estimated
      - name: value
        description: The sum of the series' leaves over the period.

  - name: foresum_plans
    description: A row per job, with all that the Python models need to know about it.
    columns:
      - *job
      - name: settings
        description: The job's settings as written.
      - name: relations
        description: The SQL names of the job's tables by role, as JSON.
      - name: runtime
        description: Settings of the run that change no result, as JSON.
      - *grain
      - name: period_count
        description: How many whole periods of history there are.
      - name: calendar
        description: Its rows of foresum_calendar.
