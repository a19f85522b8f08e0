{% call foresum.public_table(after='foresum_forecasts') -%}
{{ foresum.wait_for(var('foresum_publish_after', []), project_name) }}

with added as (
    select
        outcomes.job,
        {{ foresum.literal(invocation_id) }} as run_id,
        cast(timezone('UTC', now()) as timestamp) as run_at,
        timelines.origin,
        timelines.grain,
        winners.model,
        winners.method,
        jobs.settings,
        outcomes.data_fingerprint,
        outcomes.fingerprint,
        jobs.versions,
        outcomes.seconds,
        {{ foresum.format_version() }} as format_version
    from ({{ foresum.outcomes(foresum.ancestor('foresum_intervals')) }}) as outcomes
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on outcomes.job = jobs.job
    inner join {{ foresum.ancestor('foresum_timelines') }} as timelines on outcomes.job = timelines.job
    inner join {{ foresum.ancestor('foresum_winners') }} as winners on outcomes.job = winners.job
    where outcomes.error is null
    {% if foresum.stored('foresum_runs') %}
        -- Against the latest run alone: data that is changed back is published anew.
        and outcomes.fingerprint is distinct from (
            select arg_max(earlier.fingerprint, earlier.run_at)
            from {{ foresum.stored('foresum_runs') }} as earlier
            where earlier.job = outcomes.job
        )
    {% endif %}
),

runs as (
    {{ foresum.after_stored_rows('added') }}
)

{{ foresum.kept_runs('runs', foresum.keep_history()) }}
{% endcall %}
