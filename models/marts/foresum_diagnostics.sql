with fresh as (
    select
        base.job,
        nodes.series_id,
        base.span,
        base.model,
        unnest(base.diagnostics, recursive := true)
    from {{ ref('foresum_base_forecasts') }} as base
    inner join {{ ref('foresum_hierarchy') }} as nodes
        on base.job = nodes.job and base.series_index = nodes.series_index
)

{{ foresum.with_kept_results('fresh') }}
