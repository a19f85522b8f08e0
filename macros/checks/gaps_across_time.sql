{#- The query behind the test adds_up_across_time, which also checks what is published. -#}
{% macro gaps_across_time(model, column_name, group_by=['job', 'series_id'], to_date=none, tolerance=1e-9, across_time=none) %}
    {%- set groups = group_by | join(', ') -%}
    {%- set across_time = across_time or (foresum.across_time_of('job') if 'job' in group_by else "'sum'") -%}
    with checked as (
        select
            {{ groups }}, grain, period, {{ column_name }} as amount, coalesce({{ to_date or 0 }}, 0) as to_date,
            {{ across_time }} as across_time
        from {{ model }}
        where {{ column_name }} is not null
    ),

    finest as (
        select {{ groups }}, arg_min(grain, {{ foresum.grain_rank('grain') }}) as grain from checked group by all
    ),

    periods as (select distinct across_time, grain, period from checked),

    nesting as (
        select parts.*, wholes.grain as whole_grain, wholes.period as whole_period,
            {{ foresum.weight_within('parts.period', 'parts.grain', 'wholes.period', 'wholes.grain', 'parts.across_time') }} as weight
        from periods as parts
        inner join periods as wholes
            on parts.across_time = wholes.across_time
            and {{ foresum.add_periods('parts.period', 'parts.grain') }} > wholes.period
            and parts.period < {{ foresum.add_periods('wholes.period', 'wholes.grain') }}
            and {{ foresum.grain_rank('parts.grain') }} < {{ foresum.grain_rank('wholes.grain') }}
    ),

    sums as (
        select
            {{ groups }}, whole_grain as grain, whole_period as period,
            sum((amount - to_date) * weight) as parts, sum(abs(amount)) as size
        from checked
        inner join finest using ({{ groups }}, grain)
        inner join nesting using (across_time, grain, period)
        group by {{ groups }}, whole_grain, whole_period
    )

    select {{ groups }}, grain, period, amount, to_date + parts as parts
    from (select * from checked anti join finest using ({{ groups }}, grain))
    left join sums using ({{ groups }}, grain, period)
    where {{ foresum.differs('amount', 'to_date + parts', '(abs(to_date) + size)', tolerance) }}
{% endmacro %}
