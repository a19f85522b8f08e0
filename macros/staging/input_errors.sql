{#- Each job's first fault, from the CTEs `jobs`, `input`, `dates` and `spacing`. -#}
{% macro input_errors() -%}
    with bad_values as (
        select
            input.job,
            format(
                '''{}'' for {} at {}',
                input.bad_value,
                {{ foresum.series_id('jobs.dimensions', 'input.raw_labels') }},
                input.time_text
            ) as described
        from input
        inner join jobs on input.job = jobs.job
        where input.bad_value is not null
    ),

    steps as (
        select
            job,
            input_date,
            lag(input_date) over (partition by job order by input_date) as date_before
        from dates
        where has_values
    ),

    errors as (
        select job, 0 as priority, error as message from jobs
        where error is not null

        union all
        select job, 0 as priority, note as message from input
        where severity = 'error'

        union all
        select
            job,
            1 as priority,
            'the value column holds text, NaN or infinity: ' || {{ foresum.some_of('described') }}
            || '. Correct those rows, or make them NULL to have them interpolated.' as message
        from bad_values
        group by job

        {%- if foresum.any_job('per') %}

        union all
        select input.job, 1 as priority, format(
            'per: {} has no number beside the value of {}. Give each numerator its denominator, 0 if '
            || 'there is none, or make both NULL.',
            jobs.per,
            {{ foresum.some_of(foresum.series_id('jobs.dimensions', 'input.raw_labels') ~ " || ' at ' || input.time_text") }}
        ) as message
        from input
        inner join jobs on input.job = jobs.job and jobs.per is not null
        where input.value is not null and not coalesce(isfinite(input.denominator), input.value = 0)
        group by input.job, jobs.per
        {%- endif %}

        union all
        select
            job,
            6 as priority,
            'grain is hour, but the time column has no times of day, or always the same. Write them '
            || 'like 2017-03-31 14:00, or set grain to day.' as message
        from dates
        semi join (from jobs where by_hour) using (job)
        where has_values
        group by job
        having count(distinct hour(time_of_day)) < 2

        union all
        select
            job,
            2 as priority,
            'the input has no rows with a value. Check the table, its filters and value_column.'
                as message
        from jobs
        anti join steps using (job)

        union all
        select
            job,
            3 as priority,
            'the time column holds values that are no date or period: '
            || {{ foresum.some_of("format('''{}'' in {} row(s)', time_text, row_count)") }}
            || '. Write them like 2017-03-31, 2017-03, 2017 Q1 or 2017, all with the day or all '
            || 'with the month first. For a file, time_format says how they are written, and skip '
            || 'leaves rows out.' as message
        from dates
        where has_values and input_date is null
        group by job

        union all
        select
            job,
            4 as priority,
            'dates such as ''' || min(time_text) || ''' could have the day or the month first. '
            || 'Set day_first to true or false. For a file, time_format does as well.' as message
        from dates
        where is_ambiguous
        group by job

        union all
        select
            steps.job,
            5 as priority,
            format(
                'the input has no rows between {} and {}. Correct a mistyped year; if the gap is '
                || 'real, raise limits.gap_years from {}.',
                steps.date_before, steps.input_date, jobs.most_gap_years
            ) as message
        from steps
        inner join jobs on steps.job = jobs.job
        where steps.input_date - steps.date_before > 366 * jobs.most_gap_years

        union all
        select
            spacing.job,
            6 as priority,
            if(
                jobs.grain is null,
                'the input has one date, which shows no grain. Give more history, or set grain.',
                format(
                    'grain is {}, but the input has one date a {}. Set grain to {} or coarser.',
                    jobs.grain, spacing.input_grain, spacing.input_grain
                )
            ) as message
        from spacing
        inner join jobs on spacing.job = jobs.job
        where
            coalesce(jobs.grain, spacing.input_grain) is null
            or (
                spacing.date_count > 4
                and {{ foresum.grain_rank('jobs.grain') }}
                < {{ foresum.grain_rank('spacing.input_grain') }}
            )

        union all
        select
            spacing.job,
            7 as priority,
            format(
                'the dates are unevenly spaced, mostly {} days apart, which shows no grain. Set grain, '
                || 'and partial_periods: keep if each row is a whole period.',
                cast(spacing.usual_gap as integer)
            ) as message
        from spacing
        inner join jobs on spacing.job = jobs.job
        where jobs.grain is null and spacing.input_grain = 'day' and spacing.usual_gap > 3

        union all

        select
            spacing.job,
            7 as priority,
            format(
                'the dates are whole weeks apart, mostly {} days, which fits no grain. If they are '
                || '4-4-5 periods, set calendar; if weeks with no row are zero, set grain to week.',
                cast(spacing.usual_gap as integer)
            ) as message
        from spacing
        inner join jobs on spacing.job = jobs.job
        where jobs.grain is null and spacing.input_grain in ('week', 'fortnight') and spacing.least_gap > 14

        union all

        select job, 2 as priority, min(assumption) as message
        from dates
        where has_values and input_date is null and assumption is not null
        group by job

        union all
        select
            job,
            3 as priority,
            format(
                'periods of different lengths are mixed, such as ''{}'' and ''{}''. Remove subtotals.',
                arg_min(time_text, (period_kind, time_text)),
                arg_max(time_text, (period_kind, time_text))
            ) as message
        from dates
        where has_values and input_date is not null
        group by job
        having count(distinct period_kind) > 1
    )

    select job, arg_min(message, (priority, message)) as error
    from errors
    group by job
{%- endmacro %}
