{% call foresum.public_table() -%}
with above as (
    {{ foresum.summed_history('value', 'per is not null') }}
),

below as (
    {{ foresum.summed_history('denominator' if foresum.any_job('per') else 'value', 'per is not null') }}
),

past as (
    select
        above.* exclude (value),
        above.value as numerator,
        below.value as denominator
    from above
    inner join below using (job, series_index, grain, period)
),

ahead as (
    select
        job,
        series_index,
        grain,
        period,
        unnest(ratio)
    from {{ foresum.ancestor('foresum_intervals') }}
    where ratio is not null
),

fresh as (
    select
        job,
        nodes.series_id,
        nodes.level,
        grain,
        period,
        past.numerator / nullif(past.denominator, 0) as actual,
        ahead.forecast,
        ahead.lo_80,
        ahead.hi_80,
        ahead.lo_95,
        ahead.hi_95,
        coalesce(ahead.numerator, past.numerator) as numerator,
        coalesce(ahead.denominator, past.denominator) as denominator,
        past.is_complete,
        past.is_estimated
    from past
    full join ahead using (job, series_index, grain, period)
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes using (job, series_index)
    order by job, series_index, {{ foresum.grain_rank('grain') }}, period
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
