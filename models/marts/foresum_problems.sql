{{ config(post_hook='{{ foresum.log_problems(this) }}') }}

{%- set engine_tables = [
    'foresum_base_forecasts',
    'foresum_reconciled',
    'foresum_backtest_rows',
    'foresum_scenario_leaves',
] %}

with notes as (
    {% for table in engine_tables %}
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
)

select * from {{ ref('foresum_leaf_findings') }}
union all
select * from {{ ref('foresum_label_findings') }}
union all
select * from {{ ref('foresum_time_findings') }}
union all
select
    job,
    severity,
    'file' as kind,
    null as series_id,
    note as message
from {{ ref('foresum_file_rows') }}
where note is not null
union all
select
    notes.job,
    notes.severity,
    notes.kind,
    nodes.series_id,
    notes.note as message
from notes
left join {{ ref('foresum_nodes') }} as nodes
    on notes.job = nodes.job and notes.series_index = nodes.series_index
