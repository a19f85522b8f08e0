{#- Rows of foresum_problems on labels. -#}
{% macro label_findings() -%}
    with labelled as (
        select * from {{ ref('foresum_leaves') }}
    ),

    dimensions as (
        select job, unnest(nesting, recursive := true) from {{ ref('foresum_jobs') }}
    ),

    members as (
        select distinct
            labelled.job,
            dimensions.dimension,
            labelled.labels[dimensions.position] as label
        from labelled
        inner join dimensions on labelled.job = dimensions.job
    ),

    shares as (
        select
            job,
            series_id,
            sum(amount) / nullif(sum(sum(amount)) over (partition by job), 0) as share,
            count(*) over (partition by job) as leaf_count
        from labelled
        where leaf_index is not null
        group by job, series_id
    )

    select
        job,
        'warning' as severity,
        'missing_label' as kind,
        series_id,
        'rows with a NULL label are forecast as the member (missing)' as message
    from labelled
    where labels is distinct from raw_labels and amount is not null and not is_total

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
        job,
        'warning' as severity,
        'total_row' as kind,
        series_id,
        if(
            is_total,
            'it is named like a total and equals the sum of the others, so it is left out',
            'it is named like a total but is not the sum of the others, so it is kept as a leaf; '
            || 'if it is a total, filter it out'
        ) as message
    from labelled
    where is_named_total

    union all
    select
        job,
        'warning' as severity,
        'total_row' as kind,
        series_id,
        'it equals the sum of all other leaves; if it is their total, filter it out' as message
    from shares
    where leaf_count > 2 and abs(share - 0.5) < 1e-4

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
