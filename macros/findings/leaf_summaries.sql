{#- A row per leaf, counting what was odd about its rows. -#}
{% macro leaf_summaries(observations) -%}
    with usual as (
        select
            job,
            leaf_index,
            -- A leaf that has rows on only some dates anyway cannot be said to lack any.
            if(
                quantile_cont(date_count, 0.25) >= 0.85 * median(date_count) and median(date_count) >= 3,
                0.75 * median(date_count),
                0
            ) as fewest_dates
        from {{ observations }}
        where null_rows < row_count
        group by all
    )

    select
        job,
        leaf_index,
        max(period_index) filter (where row_count > 0) as last_index,
        count_if(row_count = 0) as absent_periods,
        count_if(row_count > 0 and is_estimated) as null_periods,
        count(*) filter (where null_rows > 0 and not is_estimated) as part_null_periods,
        count(*) filter (where date_count < fewest_dates) as thin_periods,
        sum(row_count - date_count) as repeated_rows
    from {{ observations }}
    inner join usual using (job, leaf_index)
    group by job, leaf_index
{%- endmacro %}
