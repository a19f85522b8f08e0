{#- Python models cannot read vars or choose their refs, so both reach them through these rows. -#}
{% macro inputs() %}
    {%- set jobs, given = foresum.jobs(), var('foresum_select', none) -%}
    {%- set chosen = (jobs if given is none else given if given is sequence and given is not string else [given]) | map('string') | list -%}
    {%- for name in chosen if jobs and name not in jobs -%}
        {%- do exceptions.raise_compiler_error(
            "foresum_select names '" ~ name ~ "', which is no job. The jobs are: " ~ (jobs | join(', ')) ~ "."
        ) -%}
    {%- endfor -%}
    {%- set demo = var('foresum_demo') if foresum.runs_demo() else {} -%}
    {%- set is_trial = foresum.is_trial() -%}
    {%- set runtime = {
        'run_id': invocation_id,
        'project': project_name,
        'target': target.name,
        'project_dir': invocation_args_dict.get('project_dir', '.') | string,
        'refit': flags.FULL_REFRESH or false,
        'is_trial': is_trial,
        'threads': var('foresum_threads', none),
        'dask_scheduler': var('foresum_dask_scheduler', none),
        'publish_path': var('foresum_publish_path', demo.get('publish_path')),
        'publish_parquet': var('foresum_publish_parquet', none),
        'publish_postgres': foresum.postgres_settings(),
        'keep_history': foresum.keep_history(),
        'models': foresum.models(),
        'builds': foresum.builds() if execute else none,
    } -%}
    select *, {{ foresum.literal(tojson(runtime)) }} as runtime
    from (values
        {%- for name, job in jobs.items() %}
        {%- set relations = {} %}
        {%- for role, table in foresum.job_tables(job).items() if name in chosen %}
            {%- do relations.update({role: table.render() if is_trial else table | string}) %}
        {%- endfor %}
        (
            {{ foresum.literal(name) }},
            {{ foresum.literal(toyaml(job)) }},
            {{ foresum.literal(tojson(relations)) }},
            {{ 'true' if name in chosen and not is_trial else 'false' }}
        ){{ ',' if not loop.last }}
        {%- endfor %}
    ) as jobs (job, settings, relations, is_selected)
{% endmacro %}

{#- These flags cut the input short on purpose, so nothing forecast from it may be kept. -#}
{% macro is_trial() %}
    {{ return(true if invocation_args_dict.get('empty') or invocation_args_dict.get('sample') else false) }}
{% endmacro %}

{#- An address put here by mistake is refused before it can be written anywhere. -#}
{% macro postgres_settings() %}
    {% set given = var('foresum_publish_postgres', none) %}
    {% if given is not none and not (
        given is mapping and given | sort == ['schema', 'url_env'] and (given.url_env | string).isidentifier()
    ) %}
        {% do exceptions.raise_compiler_error(
            "foresum_publish_postgres takes url_env, the name of an environment variable that holds "
            ~ "the address, and schema, as in {url_env: FORECASTS_URL, schema: forecasts}."
        ) %}
    {% endif %}
    {{ return(given) }}
{% endmacro %}
