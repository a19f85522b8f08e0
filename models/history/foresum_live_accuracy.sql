{% call foresum.public_table(after='foresum_vintages') -%}
{% call foresum.unless_history_is_unchanged() %}
with vintages as not materialized (
    select * from {{ foresum.ancestor('foresum_vintages') }}
    semi join ({{ foresum.final_runs() }}) using (job, run_id)
),

steps as (
    select
        *,
        row_number() over (partition by job, run_id, grain order by period) as step
    from (select distinct job, run_id, grain, period from vintages)
),

actuals as (
    select
        today.job,
        today.stored_id as series_id,
        today.level,
        history.grain,
        history.period,
        history.value as actual
    from ({{ foresum.series_today('vintages') }}) as today
    inner join {{ foresum.ancestor('foresum_history') }} as history using (job, series_id)
    where history.is_complete and not history.is_estimated and history.value is not null
)

select
    job,
    actuals.level,
    grain,
    step,
    unnest(
        {{ foresum.scores(['mape', 'rmse', 'mae', 'wape', 'bias', 'coverage_80', 'coverage_95']) }},
        recursive := true
    )
from vintages
inner join actuals using (job, series_id, grain, period)
inner join steps using (job, run_id, grain, period)
group by job, grain, cube(actuals.level, step)
{% endcall %}
{% endcall %}
