{#- One line in the run's log for each job that has findings. -#}
{% macro log_problems(problems) %}
    {% if execute and flags.WHICH in ('run', 'build', 'retry') %}
        {% for job, warnings, notes, example in run_query(foresum.problem_summaries(problems)).rows %}
            {% do log(
                "Job '" ~ job ~ "': " ~ warnings ~ " warning(s) and " ~ notes ~ " note(s) in "
                ~ problems.identifier ~ ", such as: " ~ example,
                info=true
            ) %}
        {% endfor %}
    {% endif %}
{% endmacro %}

{% macro problem_summaries(problems) %}
    select
        job,
        count_if(severity = 'warning') as warnings,
        count_if(severity = 'info') as notes,
        arg_min(concat_ws(': ', series_id, message), (severity = 'info', series_id, message)) as example
    from {{ problems }}
    group by job
    order by job
{% endmacro %}
