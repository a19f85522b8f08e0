{#- The runs that measured something else than their job's latest, each with the `reason`. -#}
{% macro unlike_runs(runs, vintages) -%}
    {#- Forecasts this many times over or under all of the year before them were not made from it. -#}
    {%- set other_unit = 5 -%}
    with runs as (
        select
            job, run_id, run_at, origin, grain, data_fingerprint,
            lower(settings ->> 'value_column') as value_column,
            settings ->> 'calendar' as calendar,
            {{ foresum.across_time_in('settings') }} as across_time,
            list_transform(map_entries(try_cast(settings -> 'where' as map(varchar, json))), lambda own: {
                'name': lower(own.key), 'labels': coalesce(try_cast(own.value as varchar[]), [own.value ->> '$'])
            }) as chosen
        from {{ runs }}
    ),

    by_settings as (
        select
            runs.*,
            to_json((runs.value_column, runs.calendar, runs.chosen, runs.across_time))::varchar as measure,
            runs.data_fingerprint = latest.data_fingerprint as has_todays_data,
            case
                when runs.value_column != latest.value_column
                    then format('value_column was ''{}''', runs.value_column)
                when runs.across_time != latest.across_time then 'across_time was ' || runs.across_time
                when runs.calendar is distinct from latest.calendar then 'the calendar was another'
                when list_bool_or(flatten(list_transform(runs.chosen, lambda old: list_transform(
                    latest.chosen, lambda new: old.name = new.name and not list_has_any(old.labels, new.labels)
                )))) then 'where picked other rows'
            end as change
        from runs
        inner join (from runs qualify row_number() over (partition by job order by run_at desc) = 1) as latest
            using (job)
    ),

    -- The same data under both settings shows that only a name has changed.
    renamed as (
        select job, measure from by_settings
        semi join (from by_settings where change is null) using (job, data_fingerprint)
    ),

    forecast as (
        select job, run_id, avg(abs(forecast)) as size
        from {{ vintages }}
        semi join runs using (job, run_id, grain)
        where series_id = 'total'
        group by all
    ),

    seen as (
        select job, grain, origin, min(abs(value)) as least, max(abs(value)) as most
        from (select distinct job, grain, origin from runs)
        inner join {{ foresum.ancestor('foresum_history') }} using (job, grain)
        where series_id = 'total' and period between origin - interval 1 year and origin
        group by all
    )

    select job, run_id, run_at, case
        when change is not null and (job, measure) not in (select (job, measure) from renamed) then change
        when size not between least / {{ other_unit }} and most * {{ other_unit }} and not has_todays_data
            then 'their forecasts are on another scale than today''s history of that time'
    end as reason
    from by_settings
    left join forecast using (job, run_id)
    left join seen using (job, grain, origin)
    where reason is not null
{%- endmacro %}

{#- foresum_problems comes before this run is recorded, so it adds the run, with no id. -#}
{% macro with_this_run(runs) -%}
    select * from {{ runs }}
    union all by name
    select job, '' as run_id, timestamp 'infinity' as run_at, settings, data_fingerprint
    from ({{ foresum.outcomes(foresum.ancestor('foresum_intervals')) }})
    inner join {{ foresum.ancestor('foresum_jobs') }} using (job)
{%- endmacro %}

{#- Rows of foresum_problems. -#}
{% macro history_findings(runs, vintages) -%}
    with with_this_run as ({{ foresum.with_this_run(runs) }})

    select
        job,
        -- A warning on the night of the change, and a note from then on.
        if(max(run_at) = any_value(last_run_at), 'warning', 'info') as severity,
        'other_measure' as kind,
        null as series_id,
        format(
            '{:,} earlier run(s) measured something else, as {}. They stay in foresum_vintages, and are '
            || 'left out of foresum_live_accuracy and foresum_revisions',
            count(*), arg_max(reason, run_at)
        ) as message
    from ({{ foresum.unlike_runs('with_this_run', vintages) }})
    inner join (select job, max(run_at) as last_run_at from {{ runs }} group by job) using (job)
    group by job
{%- endmacro %}
