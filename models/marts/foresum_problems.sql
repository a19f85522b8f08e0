with notes as (
    {% for table in foresum.stages() %}
        select
            job,
            severity,
            kind,
            series_index,
            note
        from {{ ref(table) }}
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
    union all
    select
        job,
        severity,
        if(starts_with(note, 'file '), 'file', 'total_row') as kind,
        null as series_id,
        note as message
    from {{ ref('foresum_input_rows') }}
    where note is not null
    union all
    select
        notes.job,
        notes.severity,
        notes.kind,
        nodes.series_id,
        notes.note as message
    from notes
    left join {{ ref('foresum_hierarchy') }} as nodes
        on notes.job = nodes.job and notes.series_index = nodes.series_index
)

{{ foresum.with_kept_results('fresh') }}
