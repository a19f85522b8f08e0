"""The default job's scaled CRPS on the 555 series of `state / zone / region * purpose`.

    python studies/crps.py [year]

It is trained to the end of the year before, and scored on that year: 2016 unless another is given.
Six earlier origins calibrate it, as the default backtest would.
"""

import sys

import polars as pl
from common import dbt_run, demo_job, lookup, public_data, show

if __name__ == "__main__":
    year = int(sys.argv[1]) if len(sys.argv) > 1 else 2016
    nights = public_data("nights_by_region_and_purpose_monthly.parquet")
    job = demo_job(structure="state / zone / region * purpose")
    job["backtest"] = {"origins": 1, "step": 6, "warm_up": 6}
    with dbt_run({"nights": nights.filter(pl.col("month").dt.year() <= year)}, {"crps": job}) as db:
        scores = lookup(
            db,
            """select level, value from foresum_accuracy where metric = 'scaled_crps'
            and method = 'wls_var' and span = 1 and step is null order by value""",
        )
    rows = [[level or "all", f"{value:.4f}"] for (level,), value in scores.items()]
    show(f"Scaled CRPS in {year}", ["level", "scaled CRPS"], rows)
