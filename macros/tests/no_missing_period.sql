{#- Returns each period that is not followed by the next one, a group's last period aside.

    Without `grain`, the model needs a column of that name. -#}
{% test no_missing_period(model, column_name, group_by=['job', 'series_id'], grain=none) %}
    {{ foresum.missing_periods(model, column_name, group_by, grain) }}
{% endtest %}
