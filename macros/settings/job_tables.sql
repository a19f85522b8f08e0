{#- The relations that a job reads, by role. Malformed settings are left for foresum_jobs to refuse. -#}
{% macro job_tables(job) %}
    {% set named = {} %}
    {% for role in ['input', 'overrides', 'targets', 'at_most', 'drivers', 'scenarios'] + (['calendar'] if job.get('calendar') is mapping else []) %}
        {% set setting = job.get(role) %}
        {% do named.update({role: setting.get('table', setting) if setting is mapping else setting}) %}
    {% endfor %}
    {% for role in ['events', 'ignore', 'life_cycle'] %}
        {% set setting = job.get(role) %}
        {% if setting is mapping and setting | list in (['table'], ['source']) %}
            {% do named.update({role: setting.get('table', setting)}) %}
        {% elif role != 'ignore' and setting is string %}
            {% do named.update({role: setting}) %}
        {% endif %}
    {% endfor %}
    {% set models = job.get('models') or [] %}
    {% for entry in ([models] if models is mapping else models if models is iterable else []) %}
        {% if entry is mapping %}
            {% for role in ['forecasts', 'residuals'] %}
                {% do named.update({role ~ ':' ~ entry.get('name', 'external'): entry.get(role)}) %}
            {% endfor %}
        {% endif %}
    {% endfor %}

    {% set tables = {} %}
    {% for role, table in named.items() %}
        {% if table is string %}
            {#- dbt warns of a package's ref into the user's project unless that project is named. #}
            {% do tables.update({role: ref(*([project_name] + table.split('.'))[-2:])}) %}
        {% elif table is mapping and (table.get('source') | string).count('.') == 1 %}
            {% do tables.update({role: source(*(table.source | string).split('.'))}) %}
        {% endif %}
    {% endfor %}
    {{ return(tables) }}
{% endmacro %}
