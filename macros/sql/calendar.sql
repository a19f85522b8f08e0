{#- Calendar arithmetic. Every argument is a SQL expression. -#}

{% macro grain_rank(grain) -%}
    list_position(['day', 'week', 'month', 'quarter', 'year'], {{ grain }})
{%- endmacro %}

{% macro add_periods(day, grain, count=1) -%}
    cast({{ day }} + cast('1 ' || {{ grain }} as interval) * cast({{ count }} as integer) as date)
{%- endmacro %}

{#- The first day of the period that holds a day. Weeks start on Monday. -#}
{% macro period_start(day, grain, year_start_month) -%}
    {%- set shift = 'to_months(cast(' ~ year_start_month ~ ' - 1 as integer))' -%}
    cast(case
        when {{ grain }} in ('quarter', 'year')
            then date_trunc({{ grain }}, date_trunc('month', {{ day }}) - {{ shift }}) + {{ shift }}
        else date_trunc({{ grain }}, {{ day }})
    end as date)
{%- endmacro %}

{#- How many periods lie between two first days. -#}
{% macro periods_between(first, last, grain) -%}
    case {{ grain }}
        when 'day' then date_diff('day', {{ first }}, {{ last }})
        when 'week' then date_diff('day', {{ first }}, {{ last }}) // 7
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
