{#- Every reconciled forecast, a row per block. The engine forecasts whole cycles, which are cut to the horizon here. -#}
{% macro blocks() -%}
    select blocks.*
    from (
        select
            job, series_index, model, method, span,
            unnest(forecast) as forecast,
            (generate_subscripts(forecast, 1) - 1) * span + 1 as step
        from {{ foresum.ancestor('foresum_reconciled') }}
    ) as blocks
    inner join {{ foresum.ancestor('foresum_timelines') }} as timelines using (job)
    where step + span - 1 <= timelines.horizon
{%- endmacro %}
