{#- The query behind the test no_missing_period, which also checks what is published. -#}
{% macro missing_periods(model, column_name, group_by=['job', 'series_id'], grain=none) %}
    {%- set groups = (group_by + ['grain']) | join(', ') -%}
    with periods as (
        select
            {% for column in group_by %}{{ column }}, {% endfor %}
            {{ foresum.literal(grain) if grain else 'grain' }} as grain,
            cast({{ column_name }} as date) as period
        from {{ model }}
    )

    select *, lead(period) over (partition by {{ groups }} order by period) as next_period
    from periods
    -- Counted in whole periods, so that month-end dates follow one another.
    qualify period is null or {{ foresum.periods_between('period', 'next_period', 'grain') }} > 1
{% endmacro %}
