{#- Rows of foresum_problems on what the latest data has brought, beside the run before it. -#}
{% macro news_findings(runs, vintages) -%}
    {#- A share of series outside their intervals, and a count, that shared luck seldom explains. -#}
    {%- set too_many, fewest = 0.25, 5 -%}
    {%- set most_told = 5 -%}
    with with_this_run as ({{ foresum.with_this_run(runs) }}),

    reference as (
        select earlier.job, earlier.run_id, earlier.grain
        from ({{ foresum.comparable_runs('with_this_run', vintages) }}) as earlier
        inner join (from with_this_run where run_id = '') as this using (job)
        inner join {{ foresum.ancestor('foresum_timelines') }} as timelines using (job)
        where earlier.data_fingerprint != this.data_fingerprint
        qualify row_number() over (
            partition by earlier.job order by earlier.origin < timelines.origin desc, earlier.run_at desc
        ) = 1
    ),

    said as (
        from {{ vintages }} semi join reference using (job, run_id, grain)
        -- Earlier releases did not store this.
        union all by name select cast(null as double) as before_overrides where false
    ),

    compared as (
        select *, count(*) over (partition by job) as compared from ({{ foresum.with_rarity('said') }})
    ),

    known as ({{ foresum.series_today('said') }}),

    leaves as (from {{ foresum.ancestor('foresum_series') }} semi join reference using (job) where is_leaf),

    turnover as (
        select job, 'info' as severity, 'new_series' as kind, series_id from leaves
        anti join known using (job, series_id)
        union all
        select distinct said.job, 'warning', 'vanished_series', said.series_id from said
        semi join leaves on said.job = leaves.job and said.level = leaves.level
        anti join known on said.job = known.job and said.series_id = known.stored_id
    )

    select
        job,
        if(count(*) >= greatest({{ too_many }} * compared, {{ fewest }}), 'warning', 'info') as severity,
        'surprise' as kind,
        null as series_id,
        format(
            '{:,} of the {:,} new actuals left their 95% interval, {:,} of them above it; chance alone gives '
            || 'about {:,.0f}; see foresum_surprises',
            count(*), compared, count(*) filter (where actual > hi_95), compared / 20
        ) as message
    from compared
    where is_outside
    group by job, compared

    union all
    (
        -- So rare that it would come by chance in one run of twenty, among all that were compared.
        select job, 'warning', 'surprise', series_id, format(
            'the {} of {} came to {}, where {} was forecast (95%: {} to {}). {}',
            grain, period, {% for name in ['actual', 'forecast', 'lo_95', 'hi_95'] %}{{ foresum.amount(name) }}, {% endfor %}
            coalesce('Without overrides that was ' || {{ foresum.amount('before_overrides') }}, 'Check the data')
        )
        from compared
        where one_in > 20 * compared
        qualify row_number() over (partition by job order by weight desc, series_id, period) <= {{ most_told }}
    )

    union all
    select job, severity, kind, if(count(*) = 1, min(series_id), null), concat(
        if(count(*) = 1, 'it is', format('{:,} series, such as {}, are', count(*), min(series_id))),
        if(
            kind = 'new_series',
            ' new since the last data',
            ' no longer in the input, history and all. If a label has changed, earlier forecasts go unscored'
        )
    )
    from turnover
    group by job, severity, kind
{%- endmacro %}
