{#- The marts that are built before foresum_forecasts, which is the last. -#}
{% macro companion_tables() %}
    {{ return([
        'foresum_series', 'foresum_history', 'foresum_fits', 'foresum_candidates',
        'foresum_quantiles', 'foresum_choices', 'foresum_backtests', 'foresum_accuracy',
        'foresum_significance', 'foresum_coherence', 'foresum_growth', 'foresum_scenarios',
        'foresum_coefficients', 'foresum_components', 'foresum_adjustments', 'foresum_problems',
        'foresum_diagnostics', 'foresum_status',
    ]) }}
{% endmacro %}

{% macro public_tables() %}
    {{ return(foresum.companion_tables() + [
        'foresum_forecasts', 'foresum_runs', 'foresum_vintages', 'foresum_live_accuracy', 'foresum_revisions',
    ]) }}
{% endmacro %}

{#- Makes a model wait for others that it does not read. Under `dbt build`, so it does for their tests. -#}
{% macro wait_for(names, package=none) %}
    {% for name in ([names] if names is string else names) %}
        {% do ref(package, name) if package else ref(name) %}
    {% endfor %}
    {{ return('') }}
{% endmacro %}
