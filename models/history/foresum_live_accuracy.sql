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
)

select
    job,
    level,
    grain,
    step,
    unnest(
        {{ foresum.scores(['mape', 'rmse', 'mae', 'wape', 'bias', 'coverage_80', 'coverage_95']) }},
        recursive := true
    )
from ({{ foresum.with_actuals('vintages') }})
inner join steps using (job, run_id, grain, period)
group by job, grain, cube(level, step)
{% endcall %}
{% endcall %}
