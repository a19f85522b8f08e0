models:
  - name: foresum_hierarchy
    description: A row per series, with the leaves that it sums.
    config: &with_jobs
      enabled: "{{ (var('foresum_jobs', project_name == 'foresum') or false) is not false }}"
    columns:
      - &job
        name: job
        description: The job's name.
      - name: series_id
        description: "`total`, or the series' labels, as in `state=NSW/zone=Metro NSW`."
      - name: series_index
        description: The series' position in the engine's arrays.
      - name: level
        description: "`total`, or the columns that the series is split by, as in `state/zone`."
      - name: is_leaf
        description: Whether the series has no series below it.
      - name: positions
        description: The positions of its level's columns.
      - name: labels
        description: A label for each column of the structure; NULL where summed over.
      - name: label_map
        description: The labels by column.
      - name: leaf_indexes
        description: The leaves that it sums.

  - name: foresum_calendar
    description: A row per period of history and horizon, and per calendar period that holds it.
    config: *with_jobs
    columns:
      - *job
      - name: period_index
        description: Periods since the job's first.
      - name: step
        description: Periods since the origin; 1 is the first forecast.
      - name: grain
        description: "`day`, `week`, `fortnight`, `month`, `quarter` or `year`."
      - name: period
        description: The first day of the period.
      - name: is_job_grain
        description: Whether the calendar period is the job's period itself.
      - name: share
        description: How much of the job's period lies in the calendar period; under 1 if it straddles.
      - name: weight
        description: What its value counts for in the calendar period; for a flow, that is its share.
      - name: periods_within
        description: How many of the job's periods the calendar period holds, in whole or in part.
      - name: is_forecast
        description: >
          Whether this is a step of the horizon, in a calendar period that is covered in full.
