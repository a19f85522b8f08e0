{% call foresum.public_table(after=foresum.last_marts()) -%}
{% set status, runs = foresum.stored('foresum_status'), foresum.stored('foresum_runs') %}

with this_run as (
    select
        outcomes.job,
        outcomes.error is null as succeeded,
        outcomes.error,
        {{ foresum.literal(invocation_id) }} as run_id,
        cast(timezone('UTC', now()) as timestamp) as run_at,
        if(succeeded, run_at, null) as results_at,
        if(succeeded, timelines.origin, null) as origin
    from ({{ foresum.outcomes(foresum.ancestor('foresum_intervals')) }}) as outcomes
    inner join {{ foresum.ancestor('foresum_timelines') }} as timelines on outcomes.job = timelines.job
),

with_earlier_runs as (
    select
        *,
        true as is_now
    from this_run
    {% if status %}
        union all by name
        select * from {{ status }}
    {% elif runs %}
        -- Results from a release that kept no status.
        union all by name
        select
            job,
            true as succeeded,
            run_id,
            run_at,
            run_at as results_at,
            origin
        from {{ runs }}
    {% endif %}
)

select
    job,
    succeeded,
    error,
    run_id,
    run_at,
    last_value(results_at ignore nulls) over in_order as results_at,
    last_value(origin ignore nulls) over in_order as origin
from with_earlier_runs
where job in {{ foresum.literals(foresum.jobs()) }}
window in_order as (partition by job order by is_now nulls first, run_at)
qualify lead(job) over in_order is null
order by job
{% endcall %}
