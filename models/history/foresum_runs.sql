{{ config(materialized='incremental', incremental_strategy='append', full_refresh=false) }}
{{ foresum.wait_for_results() }}

{%- set stages = {
    'fitting': 'foresum_base_forecasts',
    'reconciling': 'foresum_reconciled',
    'backtesting': 'foresum_backtest_rows',
    'intervals': 'foresum_path_quantiles',
} %}

with timings as (
    {% for stage, table in stages.items() %}
        select
            job,
            '{{ stage }}' as stage,
            max(seconds) as seconds
        from {{ ref(table) }}
        group by job
        {{ 'union all' if not loop.last }}
    {% endfor %}
),

by_job as (
    select
        job,
        map(list(stage order by stage), list(seconds order by stage)) as seconds
    from timings
    group by job
),

fingerprints as (
    select distinct
        job,
        fingerprint,
        data_fingerprint
    from {{ ref('foresum_base_forecasts') }}
    where data_fingerprint is not null
)

select
    jobs.job,
    '{{ invocation_id }}' as run_id,
    cast(timezone('UTC', now()) as timestamp) as run_at,
    timelines.origin,
    timelines.grain,
    choices.model,
    choices.method,
    jobs.settings,
    fingerprints.data_fingerprint,
    fingerprints.fingerprint,
    jobs.versions,
    by_job.seconds,
    {{ foresum.format_version() }} as format_version
from {{ ref('foresum_jobs') }} as jobs
inner join {{ ref('foresum_timelines') }} as timelines on jobs.job = timelines.job
inner join {{ ref('foresum_choices') }} as choices on jobs.job = choices.job
inner join fingerprints on jobs.job = fingerprints.job
inner join by_job on jobs.job = by_job.job
{% if is_incremental() %}
    -- Against the latest run alone: data that is changed back is published anew.
    where fingerprints.fingerprint is distinct from (
        select arg_max(earlier.fingerprint, earlier.run_at)
        from {{ this }} as earlier
        where earlier.job = jobs.job
    )
{% endif %}
