{#- Ends a model that is a gate: it fails with each job's first error, or else lists the jobs. -#}
{% macro stop_on(errors, jobs) -%}
    select
        job,
        (
            select if(count(*) = 0, true, error(string_agg(line, chr(10) order by line)))
            from (
                select format('Job ''{}'': {}', job, arg_min(message, (priority, message))) as line
                from {{ errors }}
                group by job
            )
        ) as passed
    from {{ jobs }}
{%- endmacro %}
