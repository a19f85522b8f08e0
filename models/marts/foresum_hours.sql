{% call foresum.public_table() -%}
with clocks as (
    select
        job,
        unnest(clock)
    from {{ foresum.ancestor('foresum_intervals') }}
    where clock is not null
),

-- A row for each series and run of hours. They are unnested last, since there are very many hours.
runs as (
    select
        job,
        nodes.series_id,
        nodes.level,
        unnest(runs.hours)
    from {{ foresum.ancestor('foresum_intervals') }} as runs
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes using (job, series_index)
    where runs.hours is not null
),

fresh as (
    select
        job,
        runs.series_id,
        runs.level,
        unnest(clocks.local) as starts_at,
        nullif(unnest(runs.actual), 'nan') as actual,
        unnest(runs.forecast) as forecast,
        unnest(runs.lo_80) as lo_80,
        unnest(runs.hi_80) as hi_80,
        unnest(runs.lo_95) as lo_95,
        unnest(runs.hi_95) as hi_95,
        unnest(clocks.utc) as starts_at_utc
    from runs
    inner join clocks using (job, first)
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
