{#- How a run is carried out, as JSON. None of it changes a result. -#}
{% macro runtime() %}
    {% set demo = var('foresum_demo') if foresum.runs_demo() else {} %}
    {{ return(tojson({
        'refit': flags.FULL_REFRESH or false,
        'project_dir': invocation_args_dict.get('project_dir', '.') | string,
        'threads': var('foresum_threads', none),
        'dask_scheduler': var('foresum_dask_scheduler', none),
        'publish_path': var('foresum_publish_path', demo.get('publish_path')),
        'publish_parquet': var('foresum_publish_parquet', none),
    })) }}
{% endmacro %}
