{#- The layout of foresum_runs and foresum_vintages. Raising it needs a tested migration. -#}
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

{#- Ends a model of history. The query itself keeps the stored rows, as no setting or flag of dbt's
    can be counted on to. -#}
{% macro after_stored_rows(added) -%}
    {%- if foresum.stored(model.name) -%}
    select * from {{ foresum.stored(model.name) }}
    union all by name
    {% endif -%}
    select * from {{ added }}
{%- endmacro %}

{#- The vintages of the last run at each origin. -#}
{% macro final_vintages() -%}
    select *
    from {{ ref('foresum_vintages') }}
    semi join (
        select job, arg_max(run_id, run_at) as run_id
        from {{ ref('foresum_runs') }}
        semi join {{ ref('foresum_vintages') }} using (job, run_id)
        group by job, origin
    ) using (job, run_id)
{%- endmacro %}
