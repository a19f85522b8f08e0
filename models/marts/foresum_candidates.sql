{% call foresum.public_table() -%}
with fresh as (
    select
        blocks.job,
        nodes.series_id,
        blocks.model,
        blocks.method,
        blocks.span,
        calendar.period,
        blocks.forecast
    from ({{ foresum.blocks() }}) as blocks
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes
        on blocks.job = nodes.job and blocks.series_index = nodes.series_index
    inner join {{ foresum.ancestor('foresum_calendar') }} as calendar
        on blocks.job = calendar.job and blocks.step = calendar.step and calendar.is_job_grain
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
