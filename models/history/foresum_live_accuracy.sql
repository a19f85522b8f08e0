with scored as (
    select
        vintages.*,
        history.value as actual,
        dense_rank() over (
            partition by vintages.job, vintages.run_id, vintages.grain order by vintages.period
        ) as step
    from ({{ foresum.final_vintages() }}) as vintages
    left join {{ ref('foresum_history') }} as history
        on
            vintages.job = history.job
            and vintages.series_id = history.series_id
            and vintages.grain = history.grain
            and vintages.period = history.period
            and history.is_complete
            and not history.is_estimated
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
from scored
where actual is not null
group by job, grain, cube(level, step)
