{#- Rows of foresum_problems on labels. -#}
{% macro label_findings() -%}
    with labelled as (
        select * from {{ foresum.ancestor('foresum_leaves') }}
    ),

    dimensions as (
        select job, unnest(nesting, recursive := true) from {{ foresum.ancestor('foresum_jobs') }}
    ),

    members as (
        select distinct
            labelled.job,
            dimensions.dimension,
            labelled.labels[dimensions.position] as label
        from labelled
        inner join dimensions on labelled.job = dimensions.job
    )

    select
        job,
        'warning' as severity,
        'missing_label' as kind,
        series_id,
        'rows with a NULL label are forecast as the member (missing)' as message
    from labelled
    where labels is distinct from raw_labels and amount is not null

    union all
    select
        job,
        'warning' as severity,
        'no_values' as kind,
        series_id,
        'it has only NULL values, and is left out' as message
    from labelled
    where amount is null

    union all
    select
        totals.job,
        'warning' as severity,
        'total_row' as kind,
        {{ foresum.series_id('jobs.dimensions', 'totals.raw_labels') }} as series_id,
        totals.note as message
    from {{ foresum.ancestor('foresum_totals') }} as totals
    inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on totals.job = jobs.job
    where totals.note is not null

    union all
    select
        job,
        'warning' as severity,
        'similar_labels' as kind,
        null as series_id,
        format(
            'the {} labels ''{}'' differ only in case or spaces, and are forecast apart',
            dimension, string_agg(label, ''' and ''' order by label)
        ) as message
    from members
    group by job, dimension, lower(regexp_replace(nfc_normalize(label), '[\s\x{a0}]', '', 'g'))
    having count(*) > 1
{%- endmacro %}
