{% call foresum.public_table() -%}
with blocks as (
    {{ foresum.blocks() }}
),

membership as (
    {{ foresum.membership() }}
),

-- Each aggregate's own forecast, less those of its leaves.
signs as (
    select
        wholes.job,
        wholes.series_index as whole_index,
        leaves.series_index,
        -1 as sign
    from membership as wholes
    inner join membership as leaves
        on wholes.job = leaves.job and wholes.leaf_index = leaves.leaf_index
    where leaves.is_leaf and not wholes.is_leaf
    union
    select
        job,
        series_index as whole_index,
        series_index,
        1 as sign
    from membership
    where not is_leaf
),

across_series as (
    select
        blocks.job,
        blocks.model,
        blocks.method,
        abs(sum(signs.sign * blocks.forecast)) as gap
    from blocks
    inner join signs on blocks.job = signs.job and blocks.series_index = signs.series_index
    group by blocks.job, blocks.model, blocks.method, signs.whole_index, blocks.span, blocks.step
),

across_time as (
    select
        blocks.job,
        blocks.model,
        blocks.method,
        abs(
            blocks.forecast
            - list_sum(list_slice(finest.forecast, blocks.step, blocks.step + blocks.span - 1))
        ) as gap
    from blocks
    inner join {{ foresum.ancestor('foresum_reconciled') }} as finest
        on
            blocks.job = finest.job
            and blocks.model = finest.model
            and blocks.method = finest.method
            and blocks.series_index = finest.series_index
    where blocks.span > 1 and finest.span = 1
),

gaps as (
    {% for dimension in ['series', 'time'] %}
        select
            job,
            model,
            method,
            '{{ dimension }}' as dimension,
            max(gap) as max_gap,
            avg(gap) as mean_gap
        from across_{{ dimension }}
        group by all
        {{ 'union all' if not loop.last }}
    {% endfor %}
),

intensities as (
    select distinct
        job,
        model,
        method,
        span,
        shrinkage
    from {{ foresum.ancestor('foresum_reconciled') }}
    where shrinkage is not null
),

by_span as (
    select
        job,
        model,
        method,
        map(list(span order by span), list(shrinkage order by span)) as shrinkage_by_span
    from intensities
    group by all
),

fresh as (
    select
        gaps.job,
        gaps.model,
        gaps.method,
        gaps.dimension,
        base.max_gap as max_gap_before,
        base.mean_gap as mean_gap_before,
        gaps.max_gap as max_gap_after,
        gaps.mean_gap as mean_gap_after,
        by_span.shrinkage_by_span[1] as shrinkage,
        by_span.shrinkage_by_span
    from gaps
    inner join gaps as base
        on
            gaps.job = base.job
            and gaps.model = base.model
            and gaps.dimension = base.dimension
            and base.method = 'base'
    left join by_span
        on gaps.job = by_span.job and gaps.model = by_span.model and gaps.method = by_span.method
    order by gaps.job, gaps.model, gaps.method, gaps.dimension
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
