{#- Rows of foresum_problems on gaps, NULLs and repeats. -#}
{% macro leaf_findings() -%}
    with leaves as (
        select
            summaries.*,
            leaves.series_id,
            timelines.grain,
            timelines.period_count,
            jobs.by_hour,
            jobs.across_time != 'sum' as is_stock,
            is_stock and (jobs.settings ->> 'gaps') is null as may_go_on,
            if(jobs.gaps = 'zero', 'taken as zero', 'interpolated') as treatment,
            if(jobs.gaps = 'zero', 'taken as zero', if(jobs.by_hour, 'filled in', 'held at its last value')) as treatment_at_end,
            if(jobs.across_time = 'sum', 'they are just summed', 'those are used') as treatment_if_thin,
            timelines.period_count - 1 - summaries.last_index as periods_since,
            {{ foresum.add_periods('timelines.first_period', 'timelines.grain', 'last_index') }}
                as last_period
        from ({{ foresum.leaf_summaries(foresum.ancestor('foresum_observations')) }}) as summaries
        inner join (select distinct job, leaf_index, series_id from {{ foresum.ancestor('foresum_leaves') }}) as leaves
            on summaries.job = leaves.job and summaries.leaf_index = leaves.leaf_index
        inner join {{ foresum.ancestor('foresum_timelines') }} as timelines on summaries.job = timelines.job
        inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on summaries.job = jobs.job
    )

    select
        job,
        'warning' as severity,
        'stopped' as kind,
        series_id,
        format(
            'its rows stop at {}; the {} {}(s) since are {} (see gaps)',
            last_period, periods_since, grain, treatment_at_end
        ) as message
    from leaves
    anti join (from ({{ foresum.settled_gaps() }}) where has_ended) using (job, leaf_index)
    where periods_since > 0

    union all
    select
        job,
        if(may_go_on, 'warning', 'info') as severity,
        'gaps' as kind,
        series_id,
        format('{} {}(s) with no row are {}', absent_periods - periods_since, grain, treatment)
            || if(may_go_on, '. If the stock goes on, as over a weekend, set gaps: interpolate', '') as message
    from leaves
    where absent_periods > periods_since and not (by_hour and treatment = 'interpolated')

    union all
    select
        job,
        'warning' as severity,
        'null_values' as kind,
        series_id,
        format('{} {}(s) with a NULL value are interpolated, and not scored', null_periods, grain)
            as message
    from leaves
    where null_periods > 0 and not by_hour

    union all
    select
        job,
        'warning' as severity,
        'null_values' as kind,
        series_id,
        format('{} {}(s) mix NULL and other values; the rest are summed', part_null_periods, grain)
            as message
    from leaves
    where part_null_periods > 0 and not by_hour

    union all
    select
        job,
        'warning' as severity,
        'thin_periods' as kind,
        series_id,
        format(
            '{} {}(s) have rows for under three quarters of the usual dates; {}',
            thin_periods, grain, treatment_if_thin
        ) as message
    from leaves
    where thin_periods > 0

    union all
    select
        job,
        coalesce(copies.severity, 'info') as severity,
        'repeated_rows' as kind,
        null as series_id,
        concat_ws('; ', format(
            '{:,} row(s) repeat a leaf and period and are summed, in {:,} series such as {}',
            cast(sum(repeated_rows) as bigint), count(*), min(series_id)
        ), copies.note) as message
    from leaves
    left join (from {{ foresum.ancestor('foresum_input_rows') }} where kind = 'repeated_rows') as copies using (job)
    where repeated_rows > 0 and not by_hour and not (is_stock and copies.note is null)
    group by job, copies.severity, copies.note
{%- endmacro %}
