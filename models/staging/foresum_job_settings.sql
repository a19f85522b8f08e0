{#- Python models cannot read vars or choose their refs, so both reach them through this table. -#}

select
    cast(null as varchar) as job,
    cast(null as varchar) as settings,
    cast(null as varchar) as relations,
    cast(null as varchar[]) as input_columns,
    cast(null as varchar) as runtime
where false

{% for name, job in foresum.jobs().items() %}
    {%- set tables = foresum.job_tables(job) -%}
    {%- set relations = {} -%}
    {%- for role, table in tables.items() -%}
        {%- do relations.update({role: table | string}) -%}
    {%- endfor %}
    union all
    select
        {{ foresum.literal(name) }} as job,
        {{ foresum.literal(toyaml(job)) }} as settings,
        {{ foresum.literal(tojson(relations)) }} as relations,
        {{ foresum.column_names(tables.get('input')) }} as input_columns,
        {{ foresum.literal(foresum.runtime()) }} as runtime
{% endfor %}
