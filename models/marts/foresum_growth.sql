{% call foresum.public_table(after='foresum_history') -%}
with years as (
    select
        timelines.job,
        timelines.grain,
        timelines.origin,
        jobs.across_time,
        {{ foresum.year_length('timelines.grain') }} as year_length,
        greatest(timelines.horizon // year_length, 1) as years,
        least(timelines.horizon, year_length) as compared
    from {{ foresum.ancestor('foresum_timelines') }} as timelines
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on timelines.job = jobs.job
),

-- The last year of history, and the last whole year of the horizon. A horizon of under a year is
-- compared with the same periods a year before.
past as (
    select
        history.job,
        history.series_id,
        {{ foresum.periods_between('history.period', 'years.origin', 'years.grain') }} as age,
        history.value,
        age between years.year_length - years.compared and years.year_length - 1 as is_compared,
        age = years.year_length - years.compared as is_last,
        years.compared,
        years.across_time
    from {{ foresum.ancestor('foresum_history') }} as history
    inner join years on history.job = years.job and history.grain = years.grain
),

before as (
    select
        job,
        series_id,
        sum(value) as all_history,
        if(
            count_if(is_compared) = compared,
            {{ foresum.across_time('across_time', 'if(is_compared, value, 0)', 'is_last', 'compared') }},
            null
        ) as actual
    from past
    group by job, series_id, compared, across_time
),

last_year as (
    select
        forecasts.job,
        forecasts.series_index,
        forecasts.forecast,
        years.compared,
        years.across_time,
        {{ foresum.periods_between('years.origin', 'forecasts.period', 'years.grain') }}
        - (years.years - 1) * years.year_length as place
    from {{ foresum.ancestor('foresum_intervals') }} as forecasts
    inner join years on forecasts.job = years.job and forecasts.grain = years.grain
    where forecasts.scenario is null and forecasts.forecast is not null and place between 1 and years.compared
),

ahead as (
    select
        job,
        series_index,
        {{ foresum.across_time('across_time', 'forecast', 'place = compared', 'compared') }} as forecast
    from last_year
    group by job, series_index, compared, across_time
),

-- A series' parent is the one without its last label.
series as (
    select
        nodes.job,
        nodes.series_id,
        nodes.level,
        years.years,
        before.all_history,
        before.actual,
        ahead.forecast,
        nodes.labels,
        {{ foresum.labels_at('nodes.labels', 'list_slice(nodes.positions, 1, -2)') }} as above
    from {{ foresum.ancestor('foresum_hierarchy') }} as nodes
    inner join years on nodes.job = years.job
    left join before on nodes.job = before.job and nodes.series_id = before.series_id
    inner join ahead on nodes.job = ahead.job and nodes.series_index = ahead.series_index
),

fresh as (
    select
        series.job,
        series.series_id,
        series.level,
        parents.series_id as parent_id,
        series.years,
        series.actual,
        series.forecast,
        if(
            series.actual > 0 and series.forecast >= 0,
            100 * ((series.forecast / series.actual) ** (1 / series.years) - 1),
            null
        ) as growth_per_year,
        series.all_history / nullif(parents.all_history, 0) as share_of_parent,
        series.forecast / nullif(parents.forecast, 0) as forecast_share_of_parent
    from series
    left join series as parents
        on
            series.job = parents.job
            and series.series_id != 'total'
            and series.above = parents.labels
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
