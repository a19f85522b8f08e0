{#- Whether any job has a key, or has it set to `value`. SQL for a key is left out of other projects' runs. -#}
{% macro any_job(key, value=none) %}
    {% for job in foresum.jobs().values() if job.get(key) is not none and value in (none, job[key]) %}
        {{ return(true) }}
    {% endfor %}
    {{ return(false) }}
{% endmacro %}
