{% call foresum.public_table(after='foresum_vintages') -%}
{% call foresum.unless_history_is_unchanged() %}
with moved as (
    select
        vintages.*,
        {{ foresum.add_periods('runs.origin', 'runs.job_grain') }} as first_ahead
    from {{ foresum.ancestor('foresum_vintages') }} as vintages
    inner join ({{ foresum.final_runs() }}) as runs using (job, run_id)
    where vintages.before_overrides is not null
),

-- Last year is the latest whose period was over by the origin.
arrived as (
    select
        *,
        {{ foresum.year_length('grain') }} > 12 as is_by_weeks,
        ({{ foresum.add_periods('period', 'grain') }} - first_ahead - 1) // if(is_by_weeks, 364, 366) + 1
            as years_back,
        cast(period - if(is_by_weeks, interval 364 day, interval 1 year) * years_back as date) as earlier
    from ({{ foresum.with_actuals('moved') }})
),

stages as (
    select
        arrived.job,
        arrived.level,
        arrived.grain,
        arrived.actual,
        unnest(['last_year', 'model', 'published']) as stage,
        unnest([history.value, arrived.before_overrides, arrived.forecast]) as forecast
    from arrived
    left join {{ foresum.ancestor('foresum_history') }} as history
        on
            (history.job, history.series_id, history.grain, history.period)
            = (arrived.job, arrived.series_id, arrived.grain, arrived.earlier)
            and history.is_complete
)

select
    job,
    level,
    grain,
    stage,
    {{ foresum.metrics().wape[1] }} as wape,
    count(forecast) as n
from stages
group by all
{% endcall %}
{% endcall %}
