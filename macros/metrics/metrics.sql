{#- Each metric's arguments and definition. The marts and the stored macros are both made from these.

    A row that a metric cannot score, such as a zero actual in MAPE, is left out. No metric is ever
    infinite. They are stored in the published file too, so they must work in DuckDB 1.1. -#}
{% macro metrics(scale='scale', benchmark='benchmark', lo='lo', hi='hi') %}
    {% set miss = '(cast(forecast as double) - cast(actual as double))' %}
    {% set scaled = 'abs(' ~ miss ~ ' / nullif(' ~ scale ~ ', 0))' %}
    {% set share = '(sum(case when actual is not null then {0} end)'
        ~ ' / nullif(sum(case when {0} is not null then abs(actual) end), 0))' %}
    {#- Better by more than rounding, so that a method equal to the benchmark never wins. #}
    {% set is_better = 'abs({0}) < abs(cast({1} as double) - cast(actual as double)) - 1e-12 * abs({1})'.format(miss, benchmark) %}
    {{ return({
        'mae': ['actual, forecast', 'avg(abs(' ~ miss ~ '))'],
        'rmse': ['actual, forecast', 'sqrt(avg(' ~ miss ~ ' ** 2))'],
        'bias': ['actual, forecast', 'avg(' ~ miss ~ ')'],
        'mape': ['actual, forecast', '100 * avg(abs(' ~ miss ~ ' / nullif(actual, 0)))'],
        'wape': ['actual, forecast', '100 * ' ~ share.format('abs(' ~ miss ~ ')')],
        'mase': ['actual, forecast, scale', 'avg(' ~ scaled ~ ')'],
        'mdase': ['actual, forecast, scale', 'median(' ~ scaled ~ ')'],
        'scaled_crps': ['actual, crps', share.format('crps')],
        'percent_better': ['actual, forecast, benchmark', '100 * avg(cast(' ~ is_better ~ ' as integer))'],
        'coverage': ['actual, lo, hi', '100 * avg(cast(actual >= {} as integer) * cast(actual <= {} as integer))'.format(lo, hi)],
    }) }}
{% endmacro %}

{#- None replaces a user's macro of its name, and none calls another, so that they also work in a
    file that is attached under any name. -#}
{% macro metric_macros(kind='macro', taken=[]) %}
    {% for name, (arguments, definition) in foresum.metrics().items() if name not in taken %}
        create {{ kind }} if not exists {{ name }}({{ arguments }}) as {{ definition }};
    {% endfor %}
{% endmacro %}
