-- depends_on: {{ ref('foresum_jobs') }}

select
    cast(null as varchar) as job,
    cast(null as varchar[]) as raw_labels,
    cast(null as varchar) as time_text,
    cast(null as double) as value,
    cast(null as varchar) as bad_value
where false

{% for name, job in foresum.jobs().items() %}
    {%- set input = foresum.job_tables(job).get('input') -%}
    {%- if input %}
        union all
        {{ foresum.input_rows(name, job, input) }}
    {%- endif %}
{% endfor %}
