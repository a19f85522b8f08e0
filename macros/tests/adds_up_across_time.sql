{#- Returns each row whose value is not the sum of the finest-grain rows inside its period.

    The model needs `grain` and `period`. `to_date` names a column holding the part of a period
    that has no finer rows, such as the actuals of a year under way. For a stock, `across_time` is
    `last` or `mean`; a model with a column `job` gets that from its jobs. -#}
{% test adds_up_across_time(model, column_name, group_by=['job', 'series_id'], to_date=none, tolerance=1e-9, across_time=none) %}
    {{ foresum.gaps_across_time(model, column_name, group_by, to_date, tolerance, across_time and foresum.literal(across_time)) }}
{% endtest %}
