{#- The layout of foresum_runs and foresum_vintages. It rises, with a tested migration, only for a change
    that an earlier release could not work with; a new last column is none. -#}
{% macro format_version() %}
    {{ return(1) }}
{% endmacro %}

{#- Runs before anything is written, so that a newer release's warehouse is left as it is. -#}
{% macro refuse_newer_history() %}
    {% set runs = foresum.stored('foresum_runs') %}
    {% set found = (run_query('select max(format_version) from ' ~ runs).rows[0][0] if runs) or 0 %}
    {% if found > foresum.format_version() %}
        {% do exceptions.raise_compiler_error(
            runs ~ " holds history in format " ~ found ~ ", and this foresum reads up to "
            ~ foresum.format_version() ~ ", so nothing was changed. Upgrade foresum."
        ) %}
    {% endif %}
{% endmacro %}

{#- The stored rows of a model of history, and those `added`. The query itself keeps them, as no
    setting or flag of dbt's can be counted on to. -#}
{% macro after_stored_rows(added) -%}
    {%- if foresum.stored(model.name) -%}
    select * from {{ foresum.stored(model.name) }}
    union all by name
    {% endif -%}
    select * from {{ added }}
{%- endmacro %}

{#- Whether this model gives only its new rows, which foresum_table then adds to years of others.
    A project's own hooks and indexes may count on a table that is made anew, and so is one that
    lacks a column. -#}
{% macro is_appended() %}
    {% set stored = foresum.stored(model.name) if model.name == 'foresum_vintages' %}
    {{ return(
        stored and stored.is_table and model.config.materialized == 'foresum_table'
        and not (config.get('indexes') or foresum.others_hooks('pre-hook') or foresum.others_hooks('post-hook'))
        and adapter.get_columns_in_relation(stored) | length >= model.columns | length
    ) }}
{% endmacro %}

{#- The condition on vintages that stay, or nothing if all do. -#}
{% macro is_of_a_kept_run() -%}
    {%- if foresum.keep_history() -%}
    (job, run_id) in (select (job, run_id) from {{ foresum.ancestor('foresum_runs') }})
    {%- endif -%}
{%- endmacro %}

{#- Of all that the tables which score history are made from. A job's data is in its run. -#}
{% macro history_digest() -%}
    {%- set models = foresum.models() -%}
    md5(concat(
        (select list((job, run_id, fingerprint, run_at) order by job, run_id)::varchar from {{ models.foresum_runs.relation }}),
        (select list((job, origin) order by job)::varchar from {{ models.foresum_status.relation }}),
        (select count(*) from {{ models.foresum_vintages.relation }})
    ))
{%- endmacro %}

{#- Wraps a query on every vintage, so that a night with no new run does not read them. -#}
{% macro unless_history_is_unchanged() -%}
    {%- set stored = foresum.stored(model.name) if not flags.FULL_REFRESH -%}
    {%- set builds = foresum.stored_builds() if stored -%}
    {%- if builds and run_query(
        'from ' ~ foresum.latest_builds(builds) ~ ' where model = ' ~ foresum.literal(model.name)
        ~ ' and settings = ' ~ foresum.history_digest()
    ).rows -%}
    select * from {{ stored }}
    {%- else -%}
    {{ caller() }}
    {%- endif -%}
{%- endmacro %}
