"""The design of the 2025 ARIMA-OC study, on the demo's states and zones from 2013 to 2017.

    python studies/arima_oc_2025.py

Four years are fitted and the fifth is forecast. MASE is scaled by the lag-1 naive error. The
paper's averages, in brackets, are for Indonesian arrivals, which we do not have.
"""

import numpy as np
import polars as pl
from common import beside, dbt_run, demo_data, demo_job, figure, lookup, show

from foresum.evaluate.significance import rank_test

METHODS = {
    "BU": "bottom_up",
    "TDFP": "top_down_forecast_proportions",
    "TDHP1": "top_down_average_proportions",
    "TDHP2": "top_down_proportion_averages",
    "OC": "ols",
}
PAPER = {"ets": (1.53, 0.94, 1.34, 1.34, 0.91), "arima": (0.88, 0.89, 1.33, 1.32, 0.87)}
STEPS = range(1, 13)

if __name__ == "__main__":
    nights = demo_data().filter(pl.col("month").dt.year() >= 2013)
    zones = nights.group_by("state", "zone", "month").agg(pl.sum("nights"))
    job = demo_job(structure="state / zone", models=list(PAPER), methods=list(METHODS.values()))
    job |= {"spans": [1], "backtest": {"origins": 1, "intervals": False}}
    with dbt_run({"nights": zones}, {"arima_oc": job}) as warehouse:
        mase = lookup(
            warehouse,
            """select model, method, step, value from foresum_accuracy
            where metric = 'mase_lag1' and span = 1 and level is null""",
        )
    tables = {
        model: np.array([[mase[model, own, step] for step in STEPS] for own in METHODS.values()])
        for model in PAPER
    }
    with figure("2025_box_plots", 1, 2, (9, 3.6), sharey=True) as axes:
        for axis, (model, table) in zip(axes, tables.items(), strict=True):
            axis.boxplot(table.T, tick_labels=list(METHODS), showmeans=True)
            axis.set(title=model, ylabel="MASE of each of 12 steps")
    for model, paper in PAPER.items():
        table = tables[model]
        ranking = rank_test(table.T)
        rows = [
            [name, *map(beside, row, [None] * 12), beside(row.mean(), theirs), f"{rank:.2f}"]
            for name, row, theirs, rank in zip(
                METHODS, table, paper, ranking.mean_ranks, strict=True
            )
        ]
        show(f"MASE with {model}", ["method", *map(str, STEPS), "average", "rank"], rows)
        print(f"Friedman {ranking.statistic:.2f}, p = {ranking.p_value:.2g}.", end=" ")
        print(f"Critical difference {ranking.critical_difference:.2f}.")
        pairs = zip(METHODS, ranking.pair_p_values, strict=True)
        show(
            "Nemenyi p-values", ["", *METHODS], [[n, *(f"{p:.4f}" for p in ps)] for n, ps in pairs]
        )
