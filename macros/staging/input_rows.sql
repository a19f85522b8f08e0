{#- A job's table under the pipeline's column names. The user's names go no further than this. -#}
{% macro input_rows(input, time_columns, value_column, dimensions, zone, per=none) -%}
    {%- set value = 'input.' ~ foresum.identifier(value_column) -%}
    select
        cast([
            {%- for column in dimensions -%}
                cast(input.{{ foresum.identifier(column) }} as varchar){{ ', ' if not loop.last }}
            {%- endfor -%}
        ] as varchar[]) as raw_labels,
        concat_ws(' '{% for column in time_columns %}, {{ foresum.time_text(column, zone) }}{% endfor %}) as time_text,
        try_cast({{ value }} as double) as value,
        case when not coalesce(isfinite(try_cast({{ value }} as double)), false)
            then nullif(trim(cast({{ value }} as varchar)), '')
        end as bad_value
        {%- if per %},
        try_cast(input.{{ foresum.identifier(per) }} as double) as denominator
        {%- endif %}
    from {{ input }} as input
{%- endmacro %}

{#- An instant is read on the job's clock, never the machine's, and marked so that this is reported. -#}
{% macro time_text(column, zone) -%}
    {%- set text = 'cast(input.' ~ foresum.identifier(column) ~ ' as varchar)' -%}
    case when typeof(input.{{ foresum.identifier(column) }}) = 'TIMESTAMP WITH TIME ZONE'
        then cast(timezone({{ foresum.literal(zone or 'UTC') }}, try_cast({{ text }} as timestamptz)) as varchar) || ' (zoned)'
        else coalesce({{ text }}, '')
    end
{%- endmacro %}

{#- Text with an offset keeps the date that it shows, unless the job names a zone. -#}
{% macro on_the_jobs_clock(text, zone) -%}
    if(
        {{ zone }} is not null and regexp_matches({{ text }}, ':\d\d(\.\d+)? ?(Z|[+-]\d\d(:?\d\d)?)$'),
        cast(timezone({{ zone }}, try_cast({{ text }} as timestamptz)) as varchar),
        {{ text }}
    )
{%- endmacro %}
