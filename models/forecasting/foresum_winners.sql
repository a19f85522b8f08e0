with candidates as (
    select distinct
        job,
        model,
        method,
        is_default,
        adds_up_across_series
    from {{ foresum.ancestor('foresum_reconciled') }}
    where method is not null
),

contested as (
    select * from {{ ref('foresum_backtest_rows') }}
    where span = 1 and job in (
        select job from {{ foresum.ancestor('foresum_jobs') }}
        where best_by is not null
    )
),

overall as (
    select
        job,
        model,
        method,
        unnest({{ foresum.scores() }}, recursive := true)
    from ({{ foresum.scored_rows('contested') }})
    group by job, model, method
),

-- Only leaves are published, so a method that scores its own aggregates cannot be the winner.
contest as (
    select
        candidates.*,
        jobs.best_by as metric,
        if(candidates.adds_up_across_series, overall.value, null) as value
    from candidates
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on candidates.job = jobs.job
    left join overall
        on
            candidates.job = overall.job
            and candidates.model = overall.model
            and candidates.method = overall.method
            and jobs.best_by = overall.metric
)

select
    job,
    model,
    method,
    metric,
    value,
    case
        when metric is null then 'the job''s publish setting, or else its first model and method'
        when value is null
            then format('the first model and method, as the backtest gave none a {}', metric)
        else format(
            'the best {} in the backtest, over all series and steps, of {} candidate(s): {:.4g}',
            metric, count(value) over (partition by job), value
        )
    end as reason
from contest
qualify row_number() over (
    partition by job
    order by if(metric = 'percent_better', -value, abs(value)), not is_default, model, method
) = 1
