{#- Whether the project's own files call a stored macro or ref a table of ours.

    It decides what is enabled, which is before there is a graph, so it reads what the parser holds. -#}
{% macro is_mentioned() %}
    {% set names = (foresum.metrics() | list + ['foresum_date']) | join('|') %}
    {% set pattern = modules.re.compile('(?i)\\b(' ~ names ~ ')\\s*\\(|ref\\([^)]*foresum_') %}
    {% for file in builtins.ref.manifest.files.values() if file.project_name != 'foresum' %}
        {% if pattern.search(file.contents or '') %}{{ return(true) }}{% endif %}
    {% endfor %}
    {{ return(false) }}
{% endmacro %}
