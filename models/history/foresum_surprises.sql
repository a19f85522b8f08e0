{% call foresum.public_table(after='foresum_vintages') -%}
{% call foresum.unless_history_is_unchanged() %}
with last_said as (
    select
        job,
        periods.grain,
        periods.period,
        arg_max(run_id, runs.run_at) as run_id
    from (select distinct job, run_id, grain, period from {{ foresum.ancestor('foresum_vintages') }}) as periods
    inner join ({{ foresum.comparable_runs() }}) as runs using (job, run_id)
    group by all
),

vintages as not materialized (
    select * from {{ foresum.ancestor('foresum_vintages') }}
    semi join last_said using (job, run_id, grain, period)
)

select
    job,
    series_id,
    level,
    grain,
    period,
    actual,
    forecast,
    lo_80,
    hi_80,
    lo_95,
    hi_95,
    one_in,
    row_number() over (partition by job, grain, period order by weight desc, series_id) as rank,
    origin
from ({{ foresum.with_rarity('vintages') }})
where is_outside
{% endcall %}
{% endcall %}
