"""`grain: hour` a week ahead, beside the same hour last week and statsforecast's MSTL.

    python studies/hours.py [--design] [--no-mstl]

`--design` has other origins of the pedestrians, some in mid-day, and M4's hourly series. Errors are
averaged over levels and then origins. Outages are not scored.
"""

import json
import sys
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
import polars as pl
from common import in_process, public_data, public_file, show

KEYS, WEEK = ["series_id", "starts_at"], 168
DESIGN = ["2015-04-01 23:00", "2015-06-04 10:00", "2015-08-16 23:00", "2015-10-04 23:00"]
DESIGN += ["2015-10-29 14:00", "2015-11-22 23:00", "2015-12-20 23:00", "2016-01-20 07:00"]


def cases(is_design: bool) -> Iterator[tuple[str, pl.DataFrame, dict, list[datetime]]]:
    listed = json.loads(public_file("field/hourly_sets.json").read_text())["pedestrians_hourly"]
    origins = [*map(datetime.fromisoformat, DESIGN if is_design else listed["origins"])]
    yield "pedestrians", public_data("field/pedestrians_hourly.parquet"), listed["job"], origins
    if is_design:  # every eighth, at one size, and from a Monday since they have no dates
        rows = public_data("m4_hourly_training.parquet").filter(
            pl.col("series").rank("dense") % 8 == 0
        )
        rows = rows.filter(pl.col("step").rank("dense") <= 700).select(
            pl.col("series").cast(pl.String),
            period=datetime(2024, 1, 1) + pl.duration(hours=pl.col("step") - pl.col("step").min()),
            value=pl.col("value") / pl.col("value").mean().over("series"),
        )
        origins = [datetime(2024, 1, 22, 23), datetime(2024, 1, 22, 11)]
        yield "M4", rows, {"structure": "series", "horizon": WEEK}, origins


def mstl(past: pl.DataFrame) -> pl.DataFrame:
    """On each series' last eight weeks, with an outage as the same hour a week before."""
    from statsforecast.models import MSTL

    found = []
    for (name,), own in past.sort("starts_at").group_by("series_id"):
        y = own["actual"].to_numpy().copy()
        for t in np.flatnonzero(np.isnan(y)):
            y[t] = y[t - WEEK] if t >= WEEK else 0
        ahead = own["starts_at"][-1] + timedelta(hours=1) * np.arange(1, WEEK + 1)
        mean = MSTL([24, WEEK]).forecast(y[-8 * WEEK :], WEEK)["mean"].clip(0)
        found.append(pl.DataFrame({"series_id": name, "starts_at": list(ahead), "MSTL": mean}))
    return pl.concat(found)


def scores(rows: pl.DataFrame, job: dict, origin: datetime, actuals: pl.DataFrame) -> pl.DataFrame:
    ours = in_process({"rows": rows.filter(pl.col("period") <= origin)}, job, "hours")
    before = actuals.select("series_id", pl.col("starts_at").dt.offset_by("7d"), last_week="actual")
    found = ours.drop_nulls("forecast").drop("actual").join(actuals.select(*KEYS, "actual"), KEYS)
    found, names = found.join(before, KEYS, "left").drop_nulls("actual"), ["forecast", "last_week"]
    if "--no-mstl" not in sys.argv:
        found = found.join(mstl(actuals.filter(pl.col("starts_at") <= origin)), KEYS)
        names.append("MSTL")
    actual = pl.col("actual")
    errors = {
        name: 100
        * (pl.col(name) - actual).abs().sum()
        / actual.filter(pl.col(name).is_not_null()).sum()
        for name in names
    }
    covered = 100 * actual.is_between("lo_80", "hi_80").filter(actual != 0).mean()
    by_level = found.group_by("level").agg(**errors, coverage=covered)
    return by_level.drop("level").fill_nan(None).mean()


def run(name: str, rows: pl.DataFrame, job: dict, origins: list[datetime]) -> pl.DataFrame:
    job = {"input": "rows", "time_column": "period", "value_column": "value", "grain": "hour"} | job
    plain = {"backtest": False, "models": ["naive"], "spans": [1]}
    actuals = in_process({"rows": rows}, job | plain, "hours").filter(pl.col("forecast").is_null())
    found = pl.concat(scores(rows, job, origin, actuals) for origin in origins).mean()
    return found.select(pl.lit(name).alias("set"), pl.all().round(2))


if __name__ == "__main__":
    table = pl.concat(run(*case) for case in cases("--design" in sys.argv))
    show("WAPE by hour, and the 80% interval's coverage", table.columns, table.rows())
