{#- The marts that describe the current run. -#}
{% macro result_tables() %}
    {{ return([
        'foresum_series', 'foresum_history', 'foresum_fits', 'foresum_candidates',
        'foresum_forecasts', 'foresum_quantiles', 'foresum_choices', 'foresum_backtests',
        'foresum_accuracy', 'foresum_significance', 'foresum_coherence', 'foresum_growth',
        'foresum_scenarios', 'foresum_coefficients', 'foresum_problems',
    ]) }}
{% endmacro %}

{#- Under `dbt build`, a failed test on any of these then stops whatever calls this. -#}
{% macro wait_for_results() %}
    {% set own = var('foresum_publish_after', []) %}
    {% for name in foresum.result_tables() %}{% do ref(name) %}{% endfor %}
    {% for name in ([own] if own is string else own) %}{% do ref(project_name, name) %}{% endfor %}
    {{ return('') }}
{% endmacro %}
