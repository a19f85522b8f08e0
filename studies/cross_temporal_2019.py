"""Table 3 and Figures 8 and 9 of Kourentzes and Athanasopoulos (2019), on the demo data.

    python studies/cross_temporal_2019.py ets
    python studies/cross_temporal_2019.py arima

The paper's figures are in brackets. The `ct_` and `_nodes` methods are not in it.
"""

import sys

import numpy as np
from common import beside, dbt_run, demo_data, demo_job, figure, lookup, show

from foresum.evaluate.significance import rank_test

# All series and bottom level with ETS, then the same with ARIMA.
PAPER = {
    "base": (1.000, 1.000, 1.000, 1.000),
    "wls_var": (0.992, 0.986, 0.968, 0.962),
    "mint_shrink": (0.982, 0.976, 0.934, 0.930),
    "wls_var_avg": (0.992, 0.986, 0.970, 0.963),
    "mint_shrink_avg": (0.986, 0.981, 0.944, 0.938),
    "thief_var": (0.982, 0.978, 0.969, 0.971),
    "thief_var+wls_var": (0.976, 0.967, 0.944, 0.939),
    "thief_var+mint_shrink": (0.969, 0.961, 0.919, 0.916),
    "thief_var+wls_var_avg": (0.976, 0.967, 0.945, 0.939),
    "thief_var+mint_shrink_avg": (0.968, 0.961, 0.921, 0.919),
    "thief_struct": (0.983, 0.979, 0.969, 0.972),
    "thief_struct+wls_var": (0.977, 0.968, 0.945, 0.939),
    "thief_struct+mint_shrink": (0.971, 0.962, 0.921, 0.917),
    "thief_struct+wls_var_avg": (0.977, 0.968, 0.945, 0.940),
    "thief_struct+mint_shrink_avg": (0.970, 0.963, 0.923, 0.920),
}
BY_NODES = ["mint_shrink_avg_nodes", "thief_var+mint_shrink_avg_nodes"]
METHODS = [*PAPER, *BY_NODES, "ct_ols", "ct_wls_struct", "ct_wls_var", "ct_block_shrink"]


def draw_ranks(warehouse, model: str) -> None:
    """Figure 8: methods whose bars overlap do not differ at 5%."""
    mse = """select level, list(mse order by method) from (
            select series_id, method, avg((forecast - actual) ^ 2) as mse from foresum_backtests
            where method in $methods group by all
        ) inner join foresum_series using (series_id) group by level, series_id"""
    names = sorted(PAPER)
    rows = warehouse.execute(mse, {"methods": names}).fetchall()
    with figure(f"2019_ranks_{model}", 1, 2, (12, 4.2)) as axes:
        for axis, bottom in zip(axes, (False, True), strict=True):
            own = [row for level, row in rows if not bottom or level == "state/zone/region"]
            test = rank_test(np.array(own))
            order = np.argsort(-test.mean_ranks)
            labels = [names[i] for i in order]
            half = test.critical_difference / 2
            axis.errorbar(test.mean_ranks[order], labels, xerr=half, fmt="o")
            axis.set(title=f"{model}, {len(own)} series", xlabel="mean rank of MSE")


def draw_discrepancies(warehouse) -> None:
    """Figure 9: a year's forecast less the sum of its months', from the end of the data."""
    gaps = lookup(
        warehouse,
        """select method, list(gap order by len(series_id) - len(replace(series_id, '=', '')),
            series_id) from (
            select method, series_id,
                sum(forecast) filter (span = 12) - sum(forecast) filter (span = 1) as gap
            from foresum_candidates group by all
        ) group by method""",
    )
    with figure("2019_discrepancies", 3, 1, (11, 5.5), sharex=True) as axes:
        for i, axis in enumerate(axes):
            methods = list(PAPER)[5 * i :][:5]
            image = axis.imshow(np.abs([gaps[m,] for m in methods]), aspect="auto", cmap="Blues")
            axis.set_yticks(range(5), methods)
            axis.figure.colorbar(image, label="thousand nights")
        axes[-1].set_xlabel("series: the total, then states, zones and regions")


def main(model: str) -> None:
    backtest = {"origins": 61, "intervals": False}
    job = demo_job(models=[model], methods=METHODS, backtest=backtest, non_negative=False)
    with dbt_run({"nights": demo_data()}, {"table_3": job}) as warehouse:
        scores = lookup(
            warehouse,
            """select method, level, value from foresum_accuracy
            where metric = 'avg_rel_mse' and span = 1 and step is null""",
        )
        nemenyi = "from foresum_significance where test = 'nemenyi' and blocks = 'series'"
        ranks = lookup(warehouse, f"select method, mean_rank {nemenyi}")
        [difference] = lookup(warehouse, f"select critical_difference {nemenyi}").values()
        draw_ranks(warehouse, model)
        if model == "ets":
            draw_discrepancies(warehouse)

    rows, gaps = [], []
    for method in METHODS:
        ours = [scores[method, level] for level in (None, "state/zone/region")]
        paper = PAPER.get(method, [None] * 4)[2 * (model == "arima") :][:2]
        gaps += [abs(own - theirs) for own, theirs in zip(ours, paper, strict=True) if theirs]
        rows.append([method, *map(beside, ours, paper, [3, 3]), f"{ranks[method,]:.1f}"])
    show(f"AvgRelMSE with {model}", ["method", "all", "bottom", "mean rank"], rows)
    print(
        f"Largest gap to the paper: {max(gaps):.4f}. Critical difference in rank: {difference:.2f}."
    )


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "ets")
