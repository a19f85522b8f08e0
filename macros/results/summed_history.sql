{#- A column of the observations for every series and calendar period, of the jobs that meet a condition. -#}
{% macro summed_history(column, of_jobs=none) -%}
    with membership as ({{ foresum.membership() }}),

    observations as not materialized (
        from (
            select job, leaf_index, period_index, {{ column }} as value, is_estimated
            from {{ foresum.ancestor('foresum_observations') }}
            {%- if foresum.any_job('grain', 'hour') or foresum.any_job('life_cycle') %}
            anti join ({{ foresum.settled_gaps() }}) using (job, leaf_index, period_index)
            union all
            select job, leaf_index, period_index, value, is_estimated from ({{ foresum.settled_gaps() }})
            {%- endif %}
        )
        {%- if of_jobs %}
        semi join (from {{ foresum.ancestor('foresum_jobs') }} where {{ of_jobs }}) using (job)
        {%- endif %}
    ),

    totals as (
        select job, membership.series_index, period_index, sum(value) as value, bool_or(is_estimated) as is_estimated
        from observations
        inner join membership using (job, leaf_index)
        group by all
    )

    select
        job, totals.series_index, calendar.grain, calendar.period,
        sum(totals.value * calendar.part) / any_value(calendar.whole) as value,
        count(*) = any_value(calendar.periods_within) as is_complete,
        bool_or(totals.is_estimated) as is_estimated
    from totals
    inner join ({{ foresum.past_periods() }}) as calendar using (job, period_index)
    group by all
{%- endmacro %}

{#- The periods whose values the engine settled: outages in a day's hours, and zeros after a line's end. -#}
{% macro settled_gaps() -%}
    select job, nodes.leaf_indexes[1] as leaf_index, unnest(gap)
    from {{ foresum.ancestor('foresum_base_forecasts') }}
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes using (job, series_index)
    where gap is not null
{%- endmacro %}

{#- The calendar's rows for history. A period under way is made of the parts that it has so far, each
    of which counts for `part` over `whole`. -#}
{% macro past_periods() -%}
    select
        parts.job, parts.period_index, parts.grain, parts.period, parts.periods_within,
        if(jobs.across_time = 'last', cast(parts.period_index = max(parts.period_index) over own as double), parts.share) as part,
        if(jobs.across_time = 'mean', sum(parts.share) over own, 1) as whole
    from {{ foresum.ancestor('foresum_calendar') }} as parts
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs using (job)
    where parts.step <= 0
    window own as (partition by parts.job, parts.grain, parts.period)
{%- endmacro %}
