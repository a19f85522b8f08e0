{#- The Python models that fit and solve, in order. Each hands on how every job has fared so far. -#}
{% macro stages() %}
    {{ return(['foresum_base_forecasts', 'foresum_reconciled', 'foresum_backtest_rows', 'foresum_intervals']) }}
{% endmacro %}

{#- A row per job of this run, with the error that staging found, if any. -#}
{% macro staging_errors(timelines, totals) -%}
    select job, coalesce(timelines.error, totals.error) as error
    from {{ timelines }} as timelines
    left join (from {{ totals }} where error is not null) as totals using (job)
    order by job
{%- endmacro %}

{#- A row per job of this run. Without an error, the stage's other rows of that job are this run's. -#}
{% macro outcomes(stage) -%}
    select job, fingerprint, unnest(from_json(outcome, '{
        "error": "varchar", "data_fingerprint": "varchar", "seconds": "map(varchar, double)"
    }'))
    from {{ stage }}
    where outcome is not null
{%- endmacro %}

{#- One row: the errors of the jobs that failed, or NULL. -#}
{% macro failures(stage) -%}
    select string_agg({{ foresum.printable("format('Job ''{}'': {}', job, error)") }}, chr(10) order by job) as message
    from ({{ foresum.outcomes(stage) }})
{%- endmacro %}

{% macro finished_jobs() -%}
    (select job from ({{ foresum.outcomes(foresum.ancestor('foresum_intervals')) }}) where error is null)
{%- endmacro %}
