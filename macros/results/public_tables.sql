{% macro public_tables() %}
    {{ return([
        'foresum_series', 'foresum_history', 'foresum_fits', 'foresum_candidates',
        'foresum_quantiles', 'foresum_choices', 'foresum_backtests', 'foresum_accuracy',
        'foresum_significance', 'foresum_coherence', 'foresum_growth', 'foresum_scenarios',
        'foresum_coefficients', 'foresum_components', 'foresum_adjustments', 'foresum_problems',
        'foresum_diagnostics', 'foresum_override_effects', 'foresum_targets', 'foresum_paths',
        'foresum_ratios', 'foresum_hours',
        'foresum_status', 'foresum_forecasts', 'foresum_runs', 'foresum_vintages',
    ] + foresum.scores_of_history()) }}
{% endmacro %}

{#- What foresum_status waits for: the marts before it, less those that others of them read. -#}
{% macro last_marts() %}
    {% set tables = foresum.public_tables() %}
    {{ return(tables[:tables.index('foresum_status')] | reject('in', ['foresum_history', 'foresum_series']) | list) }}
{% endmacro %}

{% macro scores_of_history() %}
    {{ return([
        'foresum_live_accuracy', 'foresum_revisions', 'foresum_changes', 'foresum_surprises', 'foresum_value_added',
    ]) }}
{% endmacro %}

{#- Makes a model wait for others. Under `dbt build`, so it does for their tests. -#}
{% macro wait_for(names, package=none) %}
    {% for name in ([names] if names is string else names) %}
        {% do ref(package, name) if package else ref(name) %}
    {% endfor %}
    {{ return('') }}
{% endmacro %}
