{#- Rows of foresum_problems on dates. -#}
{% macro time_findings() -%}
    with timelines as (
        select * from {{ foresum.ancestor('foresum_timelines') }}
    ),

    partial_periods as (
        select
            job,
            grain,
            unnest([partial_first_period, partial_last_period]) as period
        from timelines
    )

    select
        job,
        'warning' as severity,
        'partial_period' as kind,
        cast(null as varchar) as series_id,
        format(
            'the input covers only part of the {} from {}, so that is left out of the history '
            || '(see partial_periods)',
            grain, period
        ) as message
    from partial_periods
    where period is not null

    union all
    select
        job,
        'warning' as severity,
        'weeks_straddle' as kind,
        null as series_id,
        format('each week counts wholly in the {} of its date, so some hold one more week', grain)
            as message
    from timelines
    where input_grain in ('week', 'fortnight') and grain not in ('week', 'fortnight')

    union all

    select
        job,
        'info' as severity,
        'week_start' as kind,
        null as series_id,
        format(
            'the rows are dated on {}s, and each is published under the {} on or before it; '
            || 'set week_start if the weeks start on another day',
            dayname(date '2000-12-31' + cast(weekdays[1] as integer)), dayname(anchor)
        ) as message
    from timelines
    where grain in ('week', 'fortnight') and len(weekdays) = 1 and weekdays[1] != isodow(anchor)

    union all

    select distinct
        job,
        'warning' as severity,
        'periods' as kind,
        null as series_id,
        assumption as message
    from {{ foresum.ancestor('foresum_input_dates') }}
    where assumption is not null

    union all
    select distinct
        dates.job,
        'warning' as severity,
        'time_zone' as kind,
        null as series_id,
        'timestamps with a zone are read in UTC; set time_zone to the zone that defines your days'
            as message
    from {{ foresum.ancestor('foresum_input_dates') }} as dates
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on dates.job = jobs.job
    where jobs.time_zone is null and ends_with(dates.time_text, '(zoned)')
{%- endmacro %}
