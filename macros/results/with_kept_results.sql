{#- Ends a mart: the `fresh` rows of the jobs that finished, and the last rows of the other jobs. -#}
{% macro with_kept_results(fresh) -%}
    {%- set finished, stored = foresum.finished_jobs(), foresum.stored(model.name) -%}
    select * from {{ fresh }}
    where job in {{ finished }}
    {%- if stored %}
    union all by name
    select * from {{ stored }}
    where job in {{ foresum.literals(foresum.jobs()) }} and job not in {{ finished }}
    {%- endif %}
{%- endmacro %}
