{#- Returns each row whose value is not the sum of the finest-grain rows inside its period.

    The model needs `grain` and `period`. `to_date` names a column holding the part of a period
    that has no finer rows, such as the actuals of a year under way. -#}
{% test adds_up_across_time(model, column_name, group_by=['job', 'series_id'], to_date=none, tolerance=1e-9) %}
    {{ foresum.gaps_across_time(model, column_name, group_by, to_date, tolerance) }}
{% endtest %}
