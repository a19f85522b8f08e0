{#- The input rows inside each job's history, with the number of their period. -#}
{% macro dated_rows(rows=none, dates=none, timelines=none) -%}
    with periods as (
        select
            dates.job,
            dates.time_text,
            dates.input_date,
            dates.input_time,
            timelines.grain,
            timelines.first_period,
            timelines.origin,
            timelines.input_grain != timelines.grain as is_finer,
            {{ foresum.period_start('dates.input_date', 'timelines.grain', 'year_start_month', 'anchor') }}
                as period
        from {{ dates or foresum.ancestor('foresum_input_dates') }} as dates
        inner join {{ timelines or foresum.ancestor('foresum_timelines') }} as timelines on dates.job = timelines.job
        where dates.has_values or dates.assumption is null
    ),

    numbered as (
        select
            *,
            {{ foresum.periods_between('first_period', 'period', 'grain') }} as period_index
        from periods
        where period between first_period and origin
    )

    select
        input.job,
        input.raw_labels,
        input.value,
        input.denominator,
        numbered.period_index,
        numbered.input_date,
        numbered.input_time,
        numbered.is_finer
    from {{ rows or foresum.ancestor('foresum_input_rows') }} as input
    inner join numbered on input.job = numbered.job and input.time_text = numbered.time_text
{%- endmacro %}
