{#- Returns each series whose value is not the sum of its leaves' values.

    The model needs `series_id`, and `job` unless the job is named. Leaves are found from their
    labels, not from the membership that the pipeline sums by, so this is a second opinion. -#}
{% test adds_up_across_series(model, column_name, job=none, group_by=['grain', 'period'], tolerance=1e-9) %}
    {{ foresum.gaps_across_series(model, ref('foresum_series'), column_name, job, group_by, tolerance) }}
{% endtest %}
