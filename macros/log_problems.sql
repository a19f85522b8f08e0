{#- One line in the run's log for each job that has findings. -#}
{% macro log_problems(problems) %}
    {% if execute and flags.WHICH in ('run', 'build', 'retry') %}
        {% set counts %}
            select job, count_if(severity = 'warning'), count_if(severity = 'info'),
                arg_min(concat_ws(': ', series_id, message), (severity = 'info', series_id, message))
            from {{ problems }} group by job order by job
        {% endset %}
        {% for job, warnings, notes, example in run_query(counts).rows %}
            {% do log(
                "Job '" ~ job ~ "': " ~ warnings ~ " warning(s) and " ~ notes ~ " note(s) in "
                ~ problems.identifier ~ ", such as: " ~ example,
                info=true
            ) %}
        {% endfor %}
    {% endif %}
{% endmacro %}
