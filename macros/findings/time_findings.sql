{#- Rows of foresum_problems on dates. -#}
{% macro time_findings() -%}
    with timelines as (
        select * from {{ ref('foresum_timelines') }}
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
    where input_grain = 'week' and grain != 'week'

    union all
    select distinct
        dates.job,
        'warning' as severity,
        'time_zone' as kind,
        null as series_id,
        'timestamps with a zone are read in UTC; set time_zone to the zone that defines your days'
            as message
    from {{ ref('foresum_input_dates') }} as dates
    inner join {{ ref('foresum_jobs') }} as jobs on dates.job = jobs.job
    where jobs.time_zone is null and ends_with(dates.time_text, '(zoned)')
{%- endmacro %}
