{#- The var foresum_keep_history, checked, or none. A trial removes nothing. -#}
{% macro keep_history() %}
    {% set given, periods = var('foresum_keep_history', none), foresum.grains() | reject('eq', 'fortnight') | list %}
    {% if given is not none and not (
        given is mapping and not given | reject('in', ['days', 'then_one_per']) | list
        and given.get('days') is integer and 0 <= given.days <= 100000
        and given.get('then_one_per') in periods + [none]
    ) %}
        {% do exceptions.raise_compiler_error(
            "foresum_keep_history takes days, a whole number, and optionally then_one_per, which is one of "
            ~ periods | join(', ') ~ ", as in {days: 90, then_one_per: month}. Nothing was removed."
        ) %}
    {% endif %}
    {{ return(none if foresum.is_trial() else given) }}
{% endmacro %}

{#- The rows of `runs` that stay: the recent ones, and the last of each period or at least of the job. -#}
{% macro kept_runs(runs, keep) -%}
    select * from {{ runs }}
    {%- if keep %}
    qualify
        run_at >= timezone('UTC', now()) - to_days({{ keep.days }})
        or not coalesce(run_at < max(run_at) over (
            partition by job{{ ", date_trunc('" ~ keep.then_one_per ~ "', run_at)" if keep.then_one_per }}
        ), false)
    {%- endif %}
{%- endmacro %}
