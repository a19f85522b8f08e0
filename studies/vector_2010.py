"""The comparison of Athanasopoulos and de Silva (2010), on other data than theirs.

    python studies/vector_2010.py

We do not have the paper's eleven pairs. These are three origins' monthly visitors to Australia and
New Zealand, and four origins' quarterly arrivals as one group. The window expands; only the leaves'
base forecasts are scored; MASE is scaled by the lag-1 naive error, as in the paper.
"""

from common import dbt_run, lookup, public_data, show

MODELS = ["vlls", "vlts", "vdlts", "ets", "seasonal_naive"]
METRICS = ["rmse", "mape", "mase_lag1"]

if __name__ == "__main__":
    tables = {
        "visitors": public_data("visitors_australia_nz_monthly.csv"),
        "arrivals": public_data("arrivals_australia_quarterly.csv"),
    }
    design = {"models": MODELS, "methods": ["base"], "spans": [1]}
    jobs = {
        "pairs": design
        | {"input": "visitors", "time_column": "month", "value_column": "visitors", "horizon": 12}
        | {"structure": "origin / destination", "groups": ["origin"]}
        | {"backtest": {"origins": 17, "intervals": False}},
        "origins": design
        | {"input": "arrivals", "time_column": "quarter", "value_column": "arrivals", "horizon": 8}
        | {"structure": "origin", "groups": [], "backtest": {"origins": 40, "intervals": False}},
    }
    with dbt_run(tables, jobs) as warehouse:
        for name, job in jobs.items():
            leaves = job["structure"].replace(" ", "")
            found = lookup(
                warehouse,
                f"""select model, metric, step, value from foresum_accuracy
                where job = '{name}' and level = '{leaves}' and span = 1""",
            )
            rows = [
                [model, *(f"{found[model, m, None]:,.2f}" for m in [*METRICS, "average_rank"])]
                + [f"{found[model, 'mase_lag1', step]:.2f}" for step in (1, job["horizon"])]
                for model in MODELS
            ]
            header = ["model", "RMSFE", "MAPE", "MASE", "average rank", "MASE, first step", "last"]
            show(f"{name}: {job['backtest']['origins']} origins", header, rows)
