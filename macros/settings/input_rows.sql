{#- A job's table under the pipeline's column names. The user's names go no further than this. -#}
{% macro input_rows(name, job, input) -%}
    {%- set value = 'input.' ~ foresum.identifier(job.get('value_column')) -%}
    {%- set time = job.get('time_column') -%}
    {%- set times = time if time is sequence and time is not string else [time] -%}
    select
        {{ foresum.literal(name) }} as job,
        cast([
            {%- for column in foresum.structure_columns(job.get('structure')) -%}
                cast(input.{{ foresum.identifier(column) }} as varchar){{ ', ' if not loop.last }}
            {%- endfor -%}
        ] as varchar[]) as raw_labels,
        concat_ws(' '{% for column in times %}, {{ foresum.time_text(column, job.get('time_zone') or 'UTC') }}{% endfor %}) as time_text,
        try_cast({{ value }} as double) as value,
        case when not coalesce(isfinite(try_cast({{ value }} as double)), false)
            then nullif(trim(cast({{ value }} as varchar)), '')
        end as bad_value
    from {{ input }} as input
{%- endmacro %}

{#- An instant is read on the job's clock, never the machine's, and marked so that this is reported. -#}
{% macro time_text(column, zone) -%}
    {%- set text = 'cast(input.' ~ foresum.identifier(column) ~ ' as varchar)' -%}
    case when typeof(input.{{ foresum.identifier(column) }}) = 'TIMESTAMP WITH TIME ZONE'
        then cast(timezone({{ foresum.literal(zone) }}, try_cast({{ text }} as timestamptz)) as varchar) || ' (zoned)'
        else coalesce({{ text }}, '')
    end
{%- endmacro %}
