{#- The rows of some vintages whose actual has arrived, with it, under today's `series_id` and `level`. -#}
{% macro with_actuals(vintages) -%}
    select said.* replace (today.series_id as series_id, today.level as level), history.value as actual
    from {{ vintages }} as said
    inner join ({{ foresum.series_today(vintages) }}) as today
        on said.job = today.job and said.series_id = today.stored_id
    inner join {{ foresum.ancestor('foresum_history') }} as history
        on (history.job, history.series_id, history.grain, history.period)
        = (said.job, today.series_id, said.grain, said.period)
    where history.is_complete and not history.is_estimated and history.value is not null
{%- endmacro %}

{#- The same, with whether each actual is outside its 95% interval, and then once in how many times.

    From the 80% bound to the 95% one, the chance of being further out falls from 1 in 5 to 1 in 20.
    It is taken to go on falling so, which is slower than a normal's does. `weight` ranks by both
    rarity and size. -#}
{% macro with_rarity(vintages) -%}
    {%- set rarest = 1000000 -%}
    select
        *,
        greatest(actual - hi_95, lo_95 - actual) as beyond,
        beyond > 1e-9 * abs(actual) as is_outside,
        -- Whole-number bounds may coincide. A normal's are a sixth of the interval apart.
        nullif(greatest(if(actual > hi_95, hi_95 - hi_80, lo_80 - lo_95), (hi_95 - lo_95) / 6), 0) as stride,
        if(stride is null, null, least(20 * 4 ** least(beyond / stride, 20), {{ rarest }})) as one_in,
        abs(actual - forecast) * ln(greatest(one_in, 20)) as weight
    from ({{ foresum.with_actuals(vintages) }})
{%- endmacro %}
