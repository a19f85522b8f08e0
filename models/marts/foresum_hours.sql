{% call foresum.public_table() -%}
with clock as (
    select
        job,
        unnest(clock)
    from {{ foresum.ancestor('foresum_intervals') }}
    where clock is not null
),

runs as (
    select
        job,
        series_index,
        unnest(hours)
    from {{ foresum.ancestor('foresum_intervals') }}
    where hours is not null
),

figures as (
    select
        runs.job,
        nodes.series_id,
        nodes.level,
        runs.first + generate_subscripts(coalesce(runs.actual, runs.forecast), 1) - 1 as hour,
        nullif(unnest(runs.actual), 'nan') as actual,
        unnest(runs.forecast) as forecast,
        unnest(runs.lo_80) as lo_80,
        unnest(runs.hi_80) as hi_80,
        unnest(runs.lo_95) as lo_95,
        unnest(runs.hi_95) as hi_95
    from runs
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes using (job, series_index)
),

fresh as (
    select
        figures.job,
        figures.series_id,
        figures.level,
        clock.local as starts_at,
        figures.actual,
        figures.forecast,
        figures.lo_80,
        figures.hi_80,
        figures.lo_95,
        figures.hi_95,
        clock.utc as starts_at_utc
    from figures
    inner join clock using (job, hour)
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
