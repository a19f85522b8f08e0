{#- The runs with vintages that measured what their job measures now. -#}
{% macro comparable_runs(runs=none, vintages=none) -%}
    {%- set runs = runs or foresum.ancestor('foresum_runs') -%}
    {%- set vintages = vintages or foresum.ancestor('foresum_vintages') -%}
    select * from {{ runs }}
    semi join (select distinct job, run_id from {{ vintages }}) using (job, run_id)
    anti join ({{ foresum.unlike_runs(runs, vintages) }}) using (job, run_id)
{%- endmacro %}

{#- The last of those at each origin. -#}
{% macro final_runs() -%}
    select job, origin, arg_max(run_id, run_at) as run_id, arg_max(grain, run_at) as job_grain
    from ({{ foresum.comparable_runs() }})
    group by job, origin
{%- endmacro %}

{#- For each `stored_id` in some vintages, the `series_id` and `level` that it has today.

    With a level added above it, shop=Elm is now region=North/shop=Elm. It is matched on the columns
    that both have, unless that leaves a choice, as with an Elm in two regions. -#}
{% macro series_today(vintages) -%}
    with stored as (select distinct job, series_id, level from {{ vintages }}),

    today as not materialized (select job, series_id, level from {{ foresum.ancestor('foresum_series') }}),

    gone as (from stored anti join today using (job, series_id) anti join today using (job, level)),

    -- Two levels split alike if one has the other's columns, and besides only some above them.
    levels as (
        select
            job, old.level as old_level, new.level as new_level,
            list_intersect(old.names, new.names) as shared
        from (select distinct job, level, string_split(level, '/') as names from gone) as old
        inner join (select distinct job, level, string_split(level, '/') as names from today) as new using (job)
        where
            len(shared) = least(len(old.names), len(new.names))
            and list_has_all(shared, [old.names[-1], new.names[-1]])
        qualify rank() over (partition by job, old.level order by abs(len(old.names) - len(new.names))) = 1
    ),

    {%- for side, table in [('old', 'gone'), ('new', 'today')] %}

    {{ side }}_keys as (
        select job, series_id, old_level, new_level, list_sort(list_filter(
            regexp_extract_all(series_id, '(?:\\.|[^\\/])+'),
            lambda pair: list_contains(shared, regexp_replace(regexp_extract(pair, '^(?:\\.|[^\\=])*'), '\\(.)', '\1', 'g'))
        )) as key
        from {{ table }}
        inner join levels using (job)
        where level = {{ side }}_level
    ){{ ',' if loop.first }}
    {%- endfor %}

    select job, series_id as stored_id, series_id, level from today
    semi join stored using (job, series_id)
    union all
    select job, old_keys.series_id, new_keys.series_id, new_level
    from old_keys
    inner join new_keys using (job, old_level, new_level, key)
    qualify
        count(*) over (partition by job, old_keys.series_id) = 1
        and count(*) over (partition by job, old_level, new_keys.series_id) = 1
{%- endmacro %}
