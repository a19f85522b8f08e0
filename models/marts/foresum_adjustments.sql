{% call foresum.public_table() -%}
with fresh as (
    select
        base.job,
        nodes.series_id,
        unnest(base.adjustment),
        base.model
    from {{ foresum.ancestor('foresum_base_forecasts') }} as base
    inner join {{ foresum.ancestor('foresum_hierarchy') }} as nodes
        on base.job = nodes.job and base.series_index = nodes.series_index
    inner join {{ foresum.ancestor('foresum_winners') }} as winners on base.job = winners.job
    where base.adjustment is not null
    -- Where several models changed a value, the published one speaks for them.
    qualify row_number() over (
        partition by base.job, base.series_index, struct_extract(base.adjustment, 'period')
        order by base.model != winners.model, base.model
    ) = 1
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
