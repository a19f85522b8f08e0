{#- Dates of a job with a calendar, moved to the first of the month that their period stands for. -#}
{% macro in_own_calendar(dated) -%}
    select * from {{ dated }}
    {%- if foresum.jobs().values() | selectattr('calendar', 'defined') | list %}
    anti join (select job from {{ foresum.ancestor('foresum_jobs') }} where own_periods is not null) using (job)

    union all by name

    select
        * exclude (period, first_day, last_day, keep_partial_periods, gap, is_partial)
        replace (
            period as input_date,
            has_values and not is_partial as has_values,
            case
                when period is null and input_date is not null
                    then format('the calendar has no period for {}. Add one.', input_date)
                when is_partial then format('the input covers only part of the period from {}, so that is left out', first_day)
                else assumption
            end as assumption
        )
    from (
        select
            dates.*,
            periods.* exclude (job),
            jobs.keep_partial_periods,
            -- Rows for days or weeks must reach both ends of a period. A row for a period is whole.
            (max(input_date) over own - min(input_date) over own) / nullif(count(distinct input_date) over own - 1, 0) as gap,
            coalesce(not jobs.keep_partial_periods and gap < 14 and (
                min(input_date) over own - first_day >= if(gap > 3, 7, 2)
                or last_day - max(input_date) filter (where has_values) over own >= if(gap > 3, 7, 2)
            ), false) as is_partial
        from {{ dated }} as dates
        inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on dates.job = jobs.job and jobs.own_periods is not null
        left join (select job, unnest(own_periods, recursive := true) from {{ foresum.ancestor('foresum_jobs') }}) as periods
            on dates.job = periods.job and dates.input_date between periods.first_day and periods.last_day
        window own as (partition by dates.job)
    )
    {%- endif %}
{%- endmacro %}
