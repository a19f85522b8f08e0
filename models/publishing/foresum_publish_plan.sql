{#- The SQL that the published file needs, written here so that it comes from the same macros. -#}
{%- set marts = foresum.result_tables() + [
    'foresum_runs', 'foresum_vintages', 'foresum_live_accuracy', 'foresum_revisions'
] -%}

{%- set definitions -%}
    {{ foresum.metric_macros() }}
    {% for name in foresum.jobs() %}
        create view {{ foresum.identifier(name) }} as
        {{ foresum.job_view(name, 'foresum_series', 'foresum_history', 'foresum_forecasts') }};
    {% endfor %}
{%- endset -%}

select
    {{ foresum.literal(foresum.runtime()) }} as runtime,
    {{ foresum.format_version() }} as format_version,
    {{ foresum.literal(definitions) }} as definitions,
    [
        {% for name in marts %}
            struct_pack(
                name := '{{ name }}', relation := {{ foresum.literal(ref(name)) }}
            ){{ ',' if not loop.last }}
        {% endfor %}
    ] as marts,
    [
        {% for fault, query in foresum.publication_checks().items() %}
            struct_pack(
                fault := '{{ fault }}', query := {{ foresum.literal(query) }}
            ){{ ',' if not loop.last }}
        {% endfor %}
    ] as checks
