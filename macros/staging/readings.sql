{#- The rows of each leaf and period, whose sum over `readings` is the period's value.

    A stock's rows at one time are one reading. Under `last`, those of earlier times count as zero. -#}
{% macro readings() -%}
    {%- set has_stocks = foresum.any_job('across_time') -%}
    {%- set last_time = 'max(if(dated.value is null, null, dated.input_time)) over period' -%}
    {%- set counts = "cast(jobs.across_time != 'last' or dated.input_time = " ~ last_time ~ ' as integer)' if has_stocks else 1 -%}
    select
        dated.job, leaves.leaf_index, dated.period_index, dated.input_date, dated.is_finer,
        {{ counts }} * dated.value as value,
        {{ counts }} * if(dated.value is null, null, coalesce(dated.denominator, 0)) as denominator,
        {% if has_stocks -%}
        if(jobs.across_time = 'mean', count(distinct if(dated.value is null, null, dated.input_time)) over period, 1)
        {%- else %}1{% endif %} as readings
    from ({{ foresum.dated_rows() }}) as dated
    inner join {{ ref('foresum_leaves') }} as leaves on dated.job = leaves.job and dated.raw_labels = leaves.raw_labels
    {%- if has_stocks %}
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on dated.job = jobs.job
    {%- endif %}
    where leaves.leaf_index is not null
    {%- if has_stocks %}
    window period as (partition by dated.job, leaves.leaf_index, dated.period_index)
    {%- endif %}
{%- endmacro %}
