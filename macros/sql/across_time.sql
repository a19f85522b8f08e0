{#- The key across_time: how a period's value comes from those of its parts. Arguments are SQL expressions. -#}

{#- What a part's value counts for in a longer period that it lies in. -#}
{% macro weight_within(part, part_grain, whole, whole_grain, across_time) -%}
    {%- set part_end, whole_end = foresum.add_periods(part, part_grain), foresum.add_periods(whole, whole_grain) -%}
    case {{ across_time }}
        when 'last' then cast({{ part_end }} >= {{ whole_end }} as double)
        else {{ foresum.share_within(part, part_grain, whole, whole_grain) }} / case
            when {{ across_time }} != 'mean' then 1
            when {{ part_end }} - {{ part }} <= 14 then ({{ whole_end }} - {{ whole }}) / ({{ part_end }} - {{ part }})
            else {{ foresum.periods_between(whole, whole_end, part_grain) }}
        end
    end
{%- endmacro %}

{#- An aggregate of a series' values, of which there are `count` but for those before it started. -#}
{% macro across_time(across_time, value, is_last, count) -%}
    case {{ across_time }}
        when 'last' then sum(if({{ is_last }}, {{ value }}, 0))
        when 'mean' then sum({{ value }}) / {{ count }}
        else sum({{ value }})
    end
{%- endmacro %}

{#- Of the job that a column names, by this run's settings. -#}
{% macro across_time_of(job) -%}
    case {{ job }} when null then null
        {%- for name, own in foresum.jobs().items() if own.get('across_time') %}
        when {{ foresum.literal(name) }} then {{ foresum.literal(own.across_time | string) }}
        {%- endfor %}
        else 'sum'
    end
{%- endmacro %}

{#- Of a run, by its stored settings. -#}
{% macro across_time_in(settings) -%}
    coalesce({{ settings }} ->> 'across_time', 'sum')
{%- endmacro %}
