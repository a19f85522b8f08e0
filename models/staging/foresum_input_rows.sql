select
    job,
    raw_labels,
    time_text,
    value,
    cast(null as varchar) as bad_value
from {{ ref('foresum_file_rows') }}
where note is null

{% for name, job in foresum.jobs().items() %}
    {%- set input = foresum.job_tables(job).get('input') -%}
    {%- if input %}
        union all
        {{ foresum.input_rows(name, job, input) }}
    {%- endif %}
{% endfor %}
