"""Table 3 of Kourentzes and Athanasopoulos (2019): AvgRelMSE over 61 origins of the demo data.

    python studies/cross_temporal_2019.py ets
    python studies/cross_temporal_2019.py arima

The paper's figures are in brackets. The `ct_` methods are not in it.
"""

import sys

from common import beside, dbt_run, demo_data, demo_job, lookup, show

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
METHODS = [*PAPER, "ct_ols", "ct_wls_struct", "ct_wls_var", "ct_block_shrink"]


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
