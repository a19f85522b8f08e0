{#- The report's queries. Each reads the public tables of the job `$job`. -#}

{#- The period to lead with: the first that lies wholly ahead, at the coarsest grain up to a year.
    Beside it, each series' figure for a year earlier. -#}
{% macro outlook() %}
with headline as (
    select grain, period, cast(
        period - if({{ foresum.year_length('grain') }} > 12, interval 364 day, interval 1 year) as date
    ) as year_before
    from foresum_forecasts
    where job = $job and series_id = 'total'
    order by
        {{ foresum.grain_rank('grain') }} desc, period <= origin, period
    limit 1
),

outlook as (
    select
        forecasts.*,
        headline.year_before,
        coalesce(earlier.forecast, if(history.is_complete, history.value, null)) as before,
        earlier.forecast is not null as before_is_forecast
    from foresum_forecasts as forecasts
    inner join headline using (grain, period)
    left join foresum_forecasts as earlier
        on (earlier.job, earlier.series_id, earlier.grain, earlier.period)
        = (forecasts.job, forecasts.series_id, forecasts.grain, headline.year_before)
    left join foresum_history as history
        on (history.job, history.series_id, history.grain, history.period)
        = (forecasts.job, forecasts.series_id, forecasts.grain, headline.year_before)
    where forecasts.job = $job
)
{% endmacro %}

{#- Whole levels from the top down, and the largest series of the level where the cap falls. -#}
{% macro shown(most) %}
{{ outlook() }},

shown as (
    select outlook.*, series.labels, series.is_leaf
    from outlook
    inner join foresum_series as series using (job, series_id)
    order by cardinality(series.labels), abs(outlook.forecast) desc, series_id
    limit {{ most }}
)
{% endmacro %}

{% macro summary() %}
{{ outlook() }}
select
    job as name, origin, grain, period, year_before, before_is_forecast, outlook.model,
    outlook.method, if(choices.value is null, null, choices.metric) as metric, choices.reason,
    actual_to_date, lo_80, hi_80, lo_95, hi_95,
    (select arg_max(settings ->> 'unit', run_at) from foresum_runs where job = $job) as unit,
    {%- for key in ['across_time', 'value_column', 'per'] %}
    (select arg_max_null(settings ->> '{{ key }}', run_at) from foresum_runs where job = $job) as {{ key }},
    {%- endfor %}
    (select count(*) from outlook) as series_count,
    (select count(*) from foresum_problems where job = $job) as problem_count,
    (
        select string_agg(message, ', and ' order by message) from foresum_problems
        where job = $job and kind = 'hindsight'
    ) as hindsight,
    (select count(distinct origin) from foresum_backtests where job = $job) as origin_count,
    (select month(min(period)) from foresum_history where job = $job and grain = 'year') as year_start,
    (
        select arg_max(map_keys(labels), cardinality(labels)) from foresum_series where job = $job
    ) as dimensions
from outlook
inner join foresum_choices as choices using (job)
where series_id = 'total'
{% endmacro %}

{% macro series(most) %}
{{ shown(most) }}
select
    series_id as id, growth.parent_id as parent, shown.level, map_values(labels) as labels,
    is_leaf, shown.forecast, before
from shown
inner join foresum_growth as growth using (job, series_id)
order by cardinality(labels), abs(shown.forecast) desc, series_id
{% endmacro %}

{% macro periods(most, most_periods, has_effects) %}
{{ shown(most) }},

past as (
    select series_id, grain, period, value as actual
    from foresum_history
    semi join shown using (job, series_id)
    where is_complete
    qualify row_number() over (partition by series_id, grain order by period desc) <= {{ most_periods }}
),

future as (
    select
        series_id, forecasts.grain, period, forecast, lo_80, hi_80, lo_95, hi_95,
        actual_to_date + (
            select sum(base.forecast * {{ foresum.weight_within('base.period', 'run.grain', 'forecasts.period', 'forecasts.grain', 'run.across_time') }})
            from foresum_candidates as base
            where
                (base.job, base.series_id, base.model, base.method, base.span)
                = (forecasts.job, forecasts.series_id, forecasts.model, 'base', 1)
                and base.period >= forecasts.period
                and base.period < {{ foresum.add_periods('forecasts.period', 'forecasts.grain') }}
        ) as base
    from foresum_forecasts as forecasts
    semi join shown using (job, series_id)
    left join (
        select job, arg_max(grain, run_at) as grain, arg_max({{ foresum.across_time_in('settings') }}, run_at) as across_time
        from foresum_runs group by job
    ) as run using (job)
)

select * rename (series_id as id) from past full join future using (series_id, grain, period)
{%- if has_effects %}
left join (
    select series_id, grain, period, model_forecast as model from foresum_override_effects where job = $job
) using (series_id, grain, period)
{%- endif %}
{% endmacro %}

{% macro scenarios(most, most_scenarios) %}
{{ shown(most) }}
select series_id as id, grain, scenario, forecast
from foresum_scenarios
semi join shown using (job, series_id)
qualify dense_rank() over (order by scenario) <= {{ most_scenarios }}
order by scenario, period
{% endmacro %}

{% macro movers() %}
{{ outlook() }}
select series_id as id, map_values(labels) as labels, forecast, before
from outlook
inner join foresum_series using (job, series_id)
where is_leaf and series_id != 'total' and abs(forecast - before) > 1e-9 * abs(before)
qualify row_number() over (partition by forecast > before order by abs(forecast - before) desc, series_id) <= 5
order by abs(forecast - before) desc, series_id
{% endmacro %}

{% macro accuracy() %}
select model, method, level, step, metric, value
from foresum_accuracy
where job = $job and span = 1 and metric in ('mase', 'wape', 'mape', 'rmse', 'coverage_80', 'coverage_95')
order by level != 'total', len(string_split(level, '/')), level, step, model, method
{% endmacro %}

{% macro ranks() %}
select distinct model, method, mean_rank, critical_difference, n
from foresum_significance
where job = $job and test = 'nemenyi' and blocks = 'series'
order by mean_rank, model, method
{% endmacro %}

{% macro problems(most) %}
select severity, series_id as id, message, map_values(labels) as labels
from foresum_problems
left join foresum_series using (job, series_id)
where job = $job
order by severity desc, row_number() over (partition by kind order by series_id, message), kind
limit {{ most }}
{% endmacro %}

{#- How far off the total was in the backtest, over the longest sum up to the headline's length. -#}
{% macro track_record() %}
select
    span,
    max(value) filter (where method != 'last_year') as error,
    max(value) filter (where method = 'last_year') as last_year,
    max(n) filter (where method != 'last_year') as count
from foresum_accuracy
where job = $job and level = 'total' and step is null and metric = 'wape' and (
    method = 'last_year' or (model, method) in (select (model, method) from foresum_choices where job = $job)
)
group by span
having error is not null
order by span
{% endmacro %}

{% macro components(most) %}
{{ shown(most) }}
select series_id as id, component, list(components.period order by components.period) as periods,
    list(value order by components.period) as amounts
from foresum_components as components
semi join shown using (job, series_id)
group by all
order by all
{% endmacro %}

{% macro adjustments(most, most_periods) %}
{{ shown(most) }}
select series_id as id, period, observed, used, reason
from foresum_adjustments
semi join shown using (job, series_id)
qualify row_number() over (partition by series_id order by period desc) <= {{ most_periods }}
order by id, period
{% endmacro %}

{#- The leaves summed by each label of each column, whatever levels the job has. -#}
{% macro members() %}
{{ outlook() }}
select dimension, label, sum(forecast) as forecast, sum(before) as before
from (
    select forecast, before, unnest(map_keys(labels)) as dimension, unnest(map_values(labels)) as label
    from outlook
    inner join foresum_series using (job, series_id)
    where is_leaf
)
group by all
order by all
{% endmacro %}

{#- The total's and the leaves' largest changes, for the headline's period or the longest that both runs forecast. -#}
{% macro changes() %}
{{ outlook() }},

chosen as (
    select job, grain, period from foresum_changes
    where job = $job and series_id = 'total'
    order by (grain, period) in (select (grain, period) from headline) desc, {{ foresum.grain_rank('grain') }} desc, period
    limit 1
)

select
    series_id as id, map_values(any_value(labels)) as labels, grain, period,
    any_value(forecast) as forecast, any_value(previous_forecast) as before
    {%- for cause in ['actuals', 'overrides', 'model'] %},
    sum(change) filter (where cause = '{{ cause }}') as {{ cause }}
    {%- endfor %}
from foresum_changes
semi join chosen using (job, grain, period)
inner join foresum_series using (job, series_id)
where is_leaf or series_id = 'total'
group by series_id, grain, period
having series_id = 'total' or sum(change) != 0
order by series_id != 'total', abs(sum(change)) desc, series_id
limit 5
{% endmacro %}

{% macro targets(most) %}
select
    name, series_id, map_values(labels) as labels, grain, period, target, forecast, gap, chance,
    coalesce(is_complete, false) as is_over, count(*) over () as count
from foresum_targets
inner join foresum_series using (job, series_id)
left join foresum_history using (job, series_id, grain, period)
where job = $job
order by chance is null, is_over, cardinality(labels), {{ foresum.grain_rank('grain') }} desc, period, series_id, name
limit {{ most }}
{% endmacro %}

{% macro overrides(most) %}
select
    series_id, map_values(labels) as labels, grain, period, override, is_pinned, forecast,
    model_forecast, model_lo_80, model_hi_80, count(*) over () as count
from foresum_override_effects
inner join foresum_series using (job, series_id)
where job = $job and override is not null
order by abs(change) desc, series_id, period
limit {{ most }}
{% endmacro %}

{#- The series with no override that moved most, over the longest period in which any did. -#}
{% macro knock_on(most) %}
{{ outlook() }}
select map_values(labels) as labels, grain, period, forecast, model_forecast as before
from foresum_override_effects
inner join foresum_series using (job, series_id)
where job = $job and abs(change) > 1e-6 * abs(forecast) and series_id not in (
    select series_id from foresum_override_effects where job = $job and override is not null
)
qualify dense_rank() over (
    order by (grain, period) in (select (grain, period) from headline) desc, {{ foresum.grain_rank('grain') }} desc, period
) = 1
order by cardinality(labels), abs(change) desc, series_id
limit {{ most }}
{% endmacro %}

{% macro model_alone() %}
{{ outlook() }}
select model_forecast as forecast, model_lo_80 as lo_80, model_hi_80 as hi_80
from foresum_override_effects
semi join headline using (grain, period)
where job = $job and series_id = 'total'
{% endmacro %}

{% macro value_added() %}
select
    level, grain, max(n) as n
    {%- for stage in ['last_year', 'model', 'published'] %},
    max(wape) filter (where stage = '{{ stage }}') as {{ stage }}
    {%- endfor %}
from foresum_value_added
where job = $job
group by level, grain
order by {{ foresum.grain_rank('grain') }}, level != 'total', len(string_split(level, '/')), level
{% endmacro %}

{#- Of the periods that have come in since the origin before. -#}
{% macro surprises(most) %}
with last_run as (
    select origin, grain from foresum_runs
    where job = $job and origin < (select max(origin) from foresum_forecasts where job = $job)
    order by run_at desc
    limit 1
)

select
    series_id, map_values(labels) as labels, grain, period, actual, forecast, lo_95, hi_95, one_in,
    count(*) over () as count
from foresum_surprises
inner join foresum_series using (job, series_id)
semi join last_run using (origin, grain)
where job = $job
order by rank, abs(actual - forecast) desc, period
limit {{ most }}
{% endmacro %}

{#- Each leaf's first paths, by period: as many as make `most` values, unless that is too few to read a range from. -#}
{% macro paths(most, fewest) %}
with size as (
    select least({{ most }} // (count(*) // max(path)), max(path)) as shown, max(path) as kept
    from foresum_paths where job = $job
),

periods as (
    select series_id, period, list(value order by path) as paths
    from foresum_paths, size
    where job = $job and path <= shown and shown >= least({{ fewest }}, kept)
    group by series_id, period
)

select series_id, map_values(any_value(labels)) as labels, list(period order by period) as periods,
    list(list_transform(paths, lambda own: cast(format('{:.4g}', own) as double)) order by period) as paths
from periods
inner join (from foresum_series where job = $job) using (series_id)
group by series_id
order by series_id
{% endmacro %}

{#- The job's ratios or its hours, for the series on show: the forecasts, and the latest of the past. -#}
{% macro derived(most, most_periods, is_by_hour) %}
{{ shown(most) }},

own as (
    {%- if is_by_hour %}
    select *, 'hour' as grain, strftime(starts_at, '%Y-%m-%d %H:%M') as "at", coalesce(starts_at_utc, starts_at) as place
    from foresum_hours
    where starts_at >= (select min(starts_at) - to_hours({{ most_periods }}) from foresum_hours where job = $job and forecast is not null)
    {%- else %}
    select * replace (if(is_complete, actual, null) as actual), cast(period as varchar) as "at", period as place
    from foresum_ratios
    qualify count(actual) over (partition by job, series_id, grain order by period desc) <= {{ most_periods }}
    {%- endif %}
)

select series_id as id, grain, list("at" order by place) as times
    {%- for name in ['actual', 'forecast', 'lo_80', 'hi_80', 'lo_95', 'hi_95'] %},
    list(cast(format('{:.5g}', {{ name }}) as double) order by place) as {{ name }}
    {%- endfor %}
from own
semi join shown using (job, series_id)
group by all
{% endmacro %}

{% macro headline_ratio() %}
{{ outlook() }}
select forecast, lo_80, hi_80 from foresum_ratios
semi join headline using (grain, period)
where job = $job and series_id = 'total' and forecast is not null
{% endmacro %}

{% macro derived_record() %}
select
    max(value) filter (where method != 'last_year' and ends_with(metric, 'wape')) as error,
    max(value) filter (where method = 'last_year' and ends_with(metric, 'wape')) as last_year,
    max(value) filter (where ends_with(metric, 'coverage_80')) as coverage
from foresum_accuracy
where job = $job and level is null and step is null and regexp_matches(metric, '^(ratio|hour)_') and (
    method = 'last_year' or (model, method) in (select (model, method) from foresum_choices where job = $job)
)
{% endmacro %}
