"""Models with drivers against pure time series (Athanasopoulos et al., 2011, section 5.4).

    python studies/drivers_2011.py

We do not have the paper's series. These are yearly arrivals in Australia from four origins, with
income and two prices, and quarterly arrivals from the US, with income and the exchange rate.
Ex ante the drivers are forecast; ex post the models are told what they did.
"""

from common import dbt_run, lookup, public_data, show

PURE = ["seasonal_naive", "ets", "damped", "arima", "theta", "auto"]
DRIVEN = {
    "SR": {"model": "static_regression"},
    "SR, differenced": {"model": "static_regression", "differences": "first"},
    "SR, seasonally differenced": {"model": "static_regression", "differences": "seasonal"},
    "DR": {"model": "dynamic_regression"},
    "ADLM": {"model": "adlm"},
    "ADLM, reduced": {"model": "adlm", "reduce": True},
    "TVP": {"model": "tvp"},
    "VAR": {"model": "var"},
    "VAR, reduced": {"model": "var", "reduced": True},
}
# The time column, horizon, origins and drivers.
CASES = {
    "yearly": ("year", 4, 8, ["income", "price", "substitute_price"]),
    "quarterly": ("quarter", 8, 24, ["income", "usd_per_aud"]),
}


def job(case: str, ex_post: bool) -> dict:
    time, horizon, origins, drivers = CASES[case]
    return {
        "input": case,
        "time_column": time,
        "value_column": "arrivals",
        "structure": "origin",
        "horizon": horizon,
        "spans": [1],
        "methods": ["base"],
        "models": [*PURE, *({"name": name} | entry for name, entry in DRIVEN.items())],
        "drivers": {"table": case, "columns": dict.fromkeys(drivers, "mean")},
        "backtest": {"origins": origins, "ex_post": ex_post, "intervals": False},
    }


if __name__ == "__main__":
    tables = {case: public_data(f"arrivals_with_drivers_{case}.csv") for case in CASES}
    jobs = {f"{case} {ex_post}": job(case, ex_post) for case in CASES for ex_post in (False, True)}
    with dbt_run(tables, jobs) as warehouse:
        found = lookup(
            warehouse,
            """select job, model, metric, value from foresum_accuracy
            where level = 'origin' and span = 1 and step is null""",
        )
        tests = warehouse.sql(
            """select split_part(job, ' ', 1), model, test, count(*), count_if(p_value >= 0.05)
            from foresum_diagnostics where job like '%False' and series_id != 'total'
            group by all order by all"""
        ).fetchall()
    rows = [
        [
            model,
            *(
                "{:.1f} / {:.2f}".format(*(found[name, model, m] for m in ("mape", "mase")))
                for name in jobs
            ),
        ]
        for model in [*PURE, *DRIVEN]
    ]
    header = [f"{case}, ex {when}" for case in CASES for when in ("ante", "post")]
    show("MAPE / MASE", ["model", *header], rows)
    show("Diagnostic tests at 5%", ["data", "model", "test", "series", "passed"], tests)
