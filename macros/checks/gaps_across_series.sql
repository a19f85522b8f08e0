{#- The query behind the test adds_up_across_series, which also checks what is published. -#}
{% macro gaps_across_series(model, series, column_name, job=none, group_by=['grain', 'period'], tolerance=1e-9) %}
    {%- set groups = group_by | join(', ') -%}
    with checked as (
        select {{ foresum.literal(job) if job else 'job' }} as job, series_id, {{ groups }}, {{ column_name }} as amount
        from {{ model }}
    ),

    levels as (
        select distinct job, level, map_keys(labels) as columns from {{ series }} where not is_leaf
    ),

    ancestors as (
        select
            leaves.job, leaves.series_id, levels.level,
            list_transform(levels.columns, lambda name: leaves.labels[name]) as path
        from {{ series }} as leaves
        inner join levels using (job)
        where leaves.is_leaf
    ),

    pairs as (
        select ancestors.job, ancestors.series_id, parents.series_id as parent_id
        from ancestors
        inner join {{ series }} as parents
            on ancestors.job = parents.job and ancestors.level = parents.level
            and ancestors.path = map_values(parents.labels) and not parents.is_leaf
    ),

    sums as (
        select job, parent_id as series_id, {{ groups }}, sum(amount) as parts, sum(abs(amount)) as size
        from checked inner join pairs using (job, series_id)
        group by all
    ),

    wholes as (
        select * from checked anti join (select * from {{ series }} where is_leaf) using (job, series_id)
    )

    select job, series_id, {{ groups }}, amount, parts
    from wholes full join sums using (job, series_id, {{ groups }})
    where {{ foresum.differs('amount', 'parts', 'size', tolerance) }}
{% endmacro %}
