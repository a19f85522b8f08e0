"""The whole default job beside what a user would assemble, from the same origins on the same cores.

    python benchmarks/stacks.py tourism    # AutoETS and hierarchicalforecast, on the 555 series
    python benchmarks/stacks.py chicago    # Prophet, summed bottom-up, on chicago_rail

foresum's clock covers all of `dbt build`, or of `foresum forecast`, with start-up and intervals.
The peer's covers point forecasts from the backtest's origins and the end of the data. The error is
the backtest's WAPE, averaged over levels and origins.
"""

import json
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np
import polars as pl
from common import show

from foresum.hierarchy.structure import Structure
from foresum.runtime.workers import available_cores
from jobs import BIN, ROOT, compile_kernels, dbt_build, timed


def ets_and_mint(past: pl.DataFrame, _: pl.DataFrame, job: dict, ahead: pl.Series) -> pl.DataFrame:
    """The leaves' reconciled forecasts."""
    from hierarchicalforecast.core import HierarchicalReconciliation
    from hierarchicalforecast.methods import MinTrace
    from hierarchicalforecast.utils import aggregate
    from statsforecast import StatsForecast
    from statsforecast.models import AutoETS

    structure = Structure.parse(job["structure"])
    names = [*structure.columns]
    # The peer joins labels with slashes.
    rows = past.select(
        pl.col(names).str.replace_all("/", "|"), all=pl.lit("all"), ds="period", y="value"
    )
    levels = [["all", *columns] for columns in structure.levels.values()]
    series, summing, tags = aggregate(rows.to_pandas(), levels)
    models = StatsForecast([AutoETS(12)], "MS", n_jobs=available_cores())
    base = models.forecast(df=series, h=len(ahead), fitted=True)
    found = HierarchicalReconciliation([MinTrace("mint_shrink")]).reconcile(
        Y_hat_df=base, Y_df=models.forecast_fitted_values(), S_df=summing, tags=tags
    )
    found = pl.from_pandas(found).filter(pl.col("unique_id").is_in(list(summing.columns)))
    labels = pl.col("unique_id").str.split("/").list
    return found.select(
        *(
            labels.get(i).str.replace_all(r"\|", "/").alias(c)
            for i, c in enumerate(levels[-1])
            if i
        ),
        period=pl.col("ds").cast(pl.Date),
        value=found.columns[-1],
    )


if __name__ == "__main__":
    # The studies have a module `common` of their own.
    sys.path.insert(0, str(ROOT / "studies"))
    del sys.modules["common"]
    from field import by_level, load, public_data, public_file, score
    from peers import prophet_forecasts

    if sys.argv[1:] == ["chicago"]:
        entry = json.loads(public_file("field/sets.json").read_text())["chicago_rail"]
        (rows, job), peer, unit = load("chicago_rail", entry), prophet_forecasts, "d"
    else:
        rows = public_data("nights_by_region_and_purpose_monthly.parquet")
        rows, peer, unit = rows.rename({"month": "period", "nights": "value"}), ets_and_mint, "mo"
        job = {"time_column": "period", "value_column": "value", "horizon": 24}
        job["structure"] = "state / zone / region * purpose"
    structure, rows = Structure.parse(job["structure"]), rows.cast({"period": pl.Date})
    compile_kernels(ROOT)
    with TemporaryDirectory() as folder:
        seconds, _ = dbt_build(ROOT, Path(folder), rows, job | {"input": "sales"})
        flags = ["--time", "period", "--value", "value", "--db", "command.duckdb"]
        for key in job.keys() & {"structure", "horizon", "holidays"}:
            flags += [f"--{key}", job[key]]
        command = timed(ROOT, Path(folder), BIN / "foresum", "forecast", "sales.parquet", *flags)[0]
        with duckdb.connect(f"{folder}/job.duckdb") as db:
            labels = ", ".join(f"labels['{name}'] as {name}" for name in structure.columns)
            ours = db.sql(
                f"""select origin, period, forecast as value, {labels} from foresum_backtests
                inner join foresum_series using (job, series_id)
                semi join foresum_choices using (job, model, method) where is_leaf"""
            ).pl()

    actuals, errors, peer_seconds = by_level(rows, structure), [], 0.0
    for origin in [*ours["origin"].unique().sort(), rows["period"].max()]:
        steps = [f"{step + 1}{unit}" for step in range(job["horizon"])]
        ahead = pl.Series([origin] * len(steps)).dt.offset_by(pl.Series(steps))
        started = time.perf_counter()
        theirs = peer(rows.filter(pl.col("period") <= origin), rows, job, ahead)
        peer_seconds += time.perf_counter() - started
        if len(own := ours.filter(origin=origin)):
            both = (by_level(x, structure).rename({"value": "forecast"}) for x in (own, theirs))
            errors.append([score(leaves, actuals, job)[0] for leaves in both])
    wape = "{:.2f} / {:.2f}".format(*np.mean(errors, axis=0))
    table = [
        [name, f"{own:.1f} / {peer_seconds:.0f}", f"{peer_seconds / own:.1f}x", wape]
        for name, own in (("dbt build", seconds), ("foresum forecast", command))
    ]
    show("foresum / the peer", ["through", "seconds", "faster", "WAPE"], table)
