{#- Calendar arithmetic. Every argument is a SQL expression. -#}

{#- The grains from the finest, each with its periods in a year. A test holds Python's to these. -#}
{% macro grains() %}
    {{ return({'day': 365, 'week': 52, 'fortnight': 26, 'month': 12, 'quarter': 4, 'year': 1}) }}
{% endmacro %}

{% macro grain_rank(grain) -%}
    list_position({{ foresum.grains() | list }}, {{ grain }})
{%- endmacro %}

{% macro year_length(grain) -%}
    {{ foresum.grains().values() | list }}[{{ foresum.grain_rank(grain) }}]
{%- endmacro %}

{% macro add_periods(day, grain, count=1) -%}
    cast({{ day }} + cast('1 ' || replace({{ grain }}, 'fortnight', 'week 7 day') as interval) * cast({{ count }} as integer) as date)
{%- endmacro %}

{#- The first day of the period that holds a day. Weeks and fortnights are counted from `anchor`. -#}
{% macro period_start(day, grain, year_start_month, anchor="date '2001-01-01'") -%}
    {%- set shift = 'to_months(cast(' ~ year_start_month ~ ' - 1 as integer))' -%}
    cast(case
        when {{ grain }} in ('quarter', 'year')
            then date_trunc(replace({{ grain }}, 'fortnight', 'week'), date_trunc('month', {{ day }}) - {{ shift }}) + {{ shift }}
        {%- for name, days in [('week', 7), ('fortnight', 14)] %}
        when {{ grain }} = '{{ name }}'
            then {{ day }} - cast((({{ day }} - {{ anchor }}) % {{ days }} + {{ days }}) % {{ days }} as integer)
        {%- endfor %}
        when {{ grain }} = 'month' then date_trunc('month', {{ day }})
        else {{ day }}
    end as date)
{%- endmacro %}

{#- How many periods lie between two first days. -#}
{% macro periods_between(first, last, grain) -%}
    case {{ grain }}
        when 'day' then date_diff('day', {{ first }}, {{ last }})
        when 'week' then date_diff('day', {{ first }}, {{ last }}) // 7
        when 'fortnight' then date_diff('day', {{ first }}, {{ last }}) // 14
        when 'month' then date_diff('month', {{ first }}, {{ last }})
        when 'quarter' then date_diff('month', {{ first }}, {{ last }}) // 3
        else date_diff('month', {{ first }}, {{ last }}) // 12
    end
{%- endmacro %}

{#- How many days forwards (1) or backwards (-1) the nearest of some ISO weekdays is. -#}
{% macro days_to_weekday(day, weekdays, direction) -%}
    cast(list_min(list_transform(
        {{ weekdays }}, lambda weekday: ({{ direction }} * (weekday - isodow({{ day }})) + 6) % 7 + 1
    )) as integer)
{%- endmacro %}

{#- How much of one period lies in another, by days. -#}
{% macro share_within(part, part_grain, whole, whole_grain) -%}
    {%- set part_end, whole_end = foresum.add_periods(part, part_grain), foresum.add_periods(whole, whole_grain) -%}
    (least({{ part_end }}, {{ whole_end }}) - greatest({{ part }}, {{ whole }})) / ({{ part_end }} - {{ part }})
{%- endmacro %}
