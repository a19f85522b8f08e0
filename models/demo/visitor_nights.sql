{{ config(enabled=foresum.runs_demo(), materialized='view') }}

{% if foresum.runs_demo() %}
    {{ foresum.forecast_view('visitor_nights') }}
{% endif %}
