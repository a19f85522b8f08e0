{% call foresum.public_table(after=['foresum_history', 'foresum_series']) -%}
{% set runs, vintages = foresum.stored('foresum_runs'), foresum.stored('foresum_vintages') %}
with notes as (
    {% for table in foresum.stages() %}
        select
            job,
            severity,
            kind,
            series_index,
            note
        from {{ foresum.ancestor(table) }}
        where note is not null
        {{ 'union' if not loop.last }}
    {% endfor %}
),

fresh as (
    select * from ({{ foresum.leaf_findings() }})
    union all
    select * from ({{ foresum.label_findings() }})
    union all
    select * from ({{ foresum.time_findings() }})
    {% if runs and vintages %}
        union all
        select * from ({{ foresum.history_findings(runs, vintages) }})
        union all
        select * from ({{ foresum.news_findings(runs, vintages) }})
    {% endif %}
    union all
    select
        job,
        severity,
        kind,
        null as series_id,
        note as message
    from {{ foresum.ancestor('foresum_input_rows') }}
    where
        note is not null
        and (kind != 'repeated_rows' or job in (select job from {{ foresum.ancestor('foresum_jobs') }} where by_hour))
    union all
    select
        notes.job,
        notes.severity,
        notes.kind,
        nodes.series_id,
        notes.note as message
    from notes
    left join {{ foresum.ancestor('foresum_hierarchy') }} as nodes
        on notes.job = nodes.job and notes.series_index = nodes.series_index
)

{{ foresum.with_kept_results('fresh') }}
{% endcall %}
