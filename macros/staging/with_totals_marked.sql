{#- Rows of labels, with whether each is named like a total, and whether it is the sum of the others. -#}
{% macro with_totals_marked(labelled) -%}
    with patterns as (
        select distinct
            job,
            {{ foresum.named_positions('raw_labels', 'total_positions') }} as positions
        from {{ labelled }} as labelled
        where total_positions is not null
    ),

    covered as (
        select
            labelled.job,
            patterns.positions,
            list_select(labelled.raw_labels, patterns.positions) as named_labels,
            sum(labelled.amount) as amount
        from {{ labelled }} as labelled
        inner join patterns on labelled.job = patterns.job
        where labelled.total_positions is null
        group by all
    )

    select
        labelled.job,
        labelled.raw_labels,
        labelled.labels,
        labelled.amount,
        labelled.total_positions is not null as is_named_total,
        coalesce(abs(labelled.amount - covered.amount) <= 0.005 * abs(covered.amount), false)
            as is_total
    from {{ labelled }} as labelled
    left join covered
        on
            labelled.total_positions is not null
            and labelled.job = covered.job
            and covered.positions
            = {{ foresum.named_positions('labelled.raw_labels', 'labelled.total_positions') }}
            and covered.named_labels = list_select(labelled.raw_labels, covered.positions)
{%- endmacro %}
