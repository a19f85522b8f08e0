{#- A line of text for each job. -#}
{% macro summaries() %}
    with counts as (select job, count(*) as series from {{ foresum.stored('foresum_series') }} group by job),

    adjusted as (
        select job, string_agg(format('{:,} {}', count, kind), ', ' order by kind) as adjustments
        from (select job, kind, count(*) as count from {{ foresum.stored('foresum_adjustments') }} group by all)
        group by job
    ),

    errors as (
        select job, value as wape
        from {{ foresum.stored('foresum_accuracy') }}
        semi join {{ foresum.stored('foresum_choices') }} using (job, model, method)
        where metric = 'wape' and span = 1 and level is null and step is null
    ),

    {#- Over the periods of the job's own grain; for a stock, in the one that moved most. #}
    {%- set moved = "if(" ~ foresum.across_time_of('job') ~ " = 'sum', sum(moved), arg_max(moved, abs(moved)))" %}
    overridden as (
        select job, format(
            '; {:,} override(s) move the total by {}', count(override), {{ foresum.amount('coalesce(' ~ moved ~ ', 0)') }}
        ) as overrides
        from (
            select *, if(
                series_id = 'total' and grain = arg_min(grain, {{ foresum.grain_rank('grain') }}) over (partition by job),
                change,
                null
            ) as moved
            from {{ foresum.stored('foresum_override_effects') }}
        )
        group by job
    ),

    yardsticks as (
        select job, value as last_year
        from {{ foresum.stored('foresum_accuracy') }}
        where method = 'last_year' and metric = 'wape' and span = 1 and level is null and step is null
    )

    select format('Job ''{}'': ', {{ foresum.printable('job') }}) || case
        when not succeeded then 'FAILED, and ' || coalesce('keeps its results from ' || origin, 'has no results')
        when origin is null then 'has not run yet'
        else concat(
            format('{:,} series from {} by {}, {}; ', series, origin, model, method),
            coalesce(format('backtest error {:.1f}% (WAPE)', wape), 'no backtest'),
            format(', against {:.1f}% for last year''s values', last_year),
            overrides,
            '; adjusted for fitting: ' || adjustments,
            format('; {} warning(s)', coalesce(warnings, 0)),
            ' in foresum_problems, such as: ' || example
        )
    end
    from {{ foresum.stored('foresum_status') }}
    left join counts using (job)
    left join adjusted using (job)
    left join overridden using (job)
    left join yardsticks using (job)
    left join errors using (job)
    left join {{ foresum.stored('foresum_choices') }} using (job)
    left join ({{ foresum.warnings(foresum.stored('foresum_problems')) }}) using (job)
    order by job
{% endmacro %}

{% macro warnings(problems) %}
    select
        job,
        count(*) as warnings,
        {{ foresum.printable("arg_min(concat_ws(': ', series_id, message), (series_id, message))") }} as example
    from {{ problems }}
    where severity = 'warning'
    group by job
{% endmacro %}
