"""Scaled CRPS on the 555 series of `state / zone / region * purpose`, trained to 2015.

    python studies/crps.py

The first run never sees 2016: `publish: best` chooses a model and method on 2012 to 2015. The
second scores that one choice on 2016.
"""

import polars as pl
from common import dbt_run, demo_job, lookup, public_data, show

ROOTS = {"model": "ets", "box_cox": 0.5}
MODELS = [
    "ets",
    "auto",
    {"name": "ets_on_roots"} | ROOTS,
    {"name": "ets_and_arima", "model": "combine", "models": ["ets", ROOTS, "arima"]},
]
METHODS = ["mint_shrink", "thief_var+mint_shrink_avg", "ct_wls_var"]
OVERALL = "from foresum_accuracy where metric = 'scaled_crps' and span = 1 and step is null"

if __name__ == "__main__":
    nights = public_data("nights_by_region_and_purpose_monthly.parquet")
    job = demo_job(structure="state / zone / region * purpose", models=MODELS, methods=METHODS)
    choosing = {"backtest": {"origins": 4, "step": 12}, "publish": {"best": "scaled_crps"}}
    earlier = nights.filter(pl.col("month").dt.year() <= 2015)
    with dbt_run({"nights": earlier}, {"choose": job | choosing}) as warehouse:
        scores = lookup(warehouse, f"select model, method, value {OVERALL} and level is null")
        [(model, method)] = warehouse.sql("select model, method from foresum_choices").fetchall()
    names = [entry if isinstance(entry, str) else entry["name"] for entry in MODELS]
    rows = [[name, *(f"{scores[name, m]:.4f}" for m in ["base", *METHODS])] for name in names]
    show("2012 to 2015", ["model", "base", *METHODS], rows)

    chosen = {"models": [MODELS[names.index(model)]], "methods": [method]}
    testing = {"backtest": {"origins": 1, "step": 12, "warm_up": 4}}
    with dbt_run({"nights": nights}, {"test": job | chosen | testing}) as warehouse:
        scores = lookup(
            warehouse, f"select level, value {OVERALL} and method = '{method}' order by 2"
        )
    rows = [[level or "all", f"{value:.4f}"] for (level,), value in scores.items()]
    show(f"2016, {model} with {method}", ["level", "scaled CRPS"], rows)
