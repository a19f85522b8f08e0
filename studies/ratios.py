"""`per` beside last year's ratio, and beside the ratio of two separate jobs.

    python studies/ratios.py [--design] [set ...]

`--design` has origins whose horizons miss the listed ones', and three more ratios from other sets.
Errors are at the job's grain, and averaged over levels and then origins.
"""

import json
import sys
from datetime import date

import polars as pl
from common import in_process, public_data, public_file, show

KEYS = ["series_id", "period"]
DESIGN = {  # each origin with its horizon
    "hotels": {
        "2016-03-31": 56,
        "2016-07-31": 56,
        "2016-11-25": 35,
        "2017-02-25": 34,
        "2017-05-26": 35,
    },
    "emergency": {"2016-12-01": 6, "2017-03-01": 6, "2017-05-01": 4},
    "eurostat_nights": {"2014-06-01": 12, "2017-12-01": 12},
    "pbs_scripts": {"1994-06-01": 12, "2001-12-01": 12},
    "dominicks_juice": {"1991-08-01": 13, "1991-11-28": 13},
}


def ratio_rows(name: str, job: dict) -> tuple[pl.DataFrame, dict]:
    if name in ("hotels", "emergency"):
        return public_data(f"field/{name}_ratio.parquet"), job
    rows, value = public_data(f"field/{name}.parquet"), pl.col("value")
    if name == "dominicks_juice":  # the price of an ounce
        rows = rows.filter(pl.col("store").rank("dense") <= 12)
        job = {key: own for key, own in job.items() if key != "drivers"}
        return rows.with_columns(numerator=value * pl.col("price"), denominator=value), job
    column, structure = {
        "eurostat_nights": ("residence", "country"),
        "pbs_scripts": ("concession", "atc1 / atc2"),
    }[name]
    is_counted = pl.col(column) == rows[column].min()
    shares = rows.group_by("period", *structure.split(" / ")).agg(
        numerator=value.filter(is_counted).sum(), denominator=value.sum()
    )
    return shares, job | {"structure": structure}


def scores(rows: pl.DataFrame, job: dict, origin: date) -> pl.DataFrame:
    job = {"input": "rows", "time_column": "period", "value_column": "numerator"} | job
    past, quick = {"rows": rows.filter(pl.col("period") <= origin)}, {"backtest": False}
    plain = quick | {"models": ["naive"], "spans": [1], "horizon": 1, "per": "denominator"}
    actuals = in_process({"rows": rows}, job | plain, "ratios")
    ours = in_process(past, job | {"per": "denominator"}, "ratios")
    grain = ours["grain"].mode()[0]
    ours, actuals = (own.filter(grain=grain) for own in (ours, actuals))
    top, bottom = (
        in_process(past, job | quick | {"value_column": own}).filter(grain=grain)
        for own in ("numerator", "denominator")
    )
    apart = top.join(bottom, KEYS).select(
        *KEYS, apart=pl.col("forecast") / pl.col("forecast_right")
    )
    before = actuals.select(
        "series_id",
        pl.col("period").dt.offset_by("1y" if grain == "month" else "364d"),
        last_year="actual",
    )
    found = (
        actuals.filter(pl.col("period") > origin, ~pl.col("is_estimated"))
        .select(*KEYS, "level", "actual", "denominator")
        .join(ours.select(*KEYS, "lo_80", "hi_80", per="forecast"), KEYS)
        .join(apart, KEYS)
        .join(before, KEYS, "left")
        .drop_nulls(["actual", "per"])
        .filter(pl.col("apart").is_finite())
    )
    # Where last year has no ratio, it is lent the better rival's.
    found, actual = (
        found.with_columns(pl.col("last_year").fill_null(pl.col("apart"))),
        pl.col("actual"),
    )
    errors = {
        f"{name}{label}": 100
        * (weight * (pl.col(name) - actual).abs()).sum()
        / (weight * actual).sum()
        for label, weight in (("", pl.lit(1)), (" by volume", pl.col("denominator")))
        for name in ("per", "apart", "last_year")
    }
    covered = 100 * actual.is_between("lo_80", "hi_80").filter(actual != 0).mean()
    return found.group_by("level").agg(**errors, coverage=covered).drop("level").mean()


if __name__ == "__main__":
    sets, is_design = json.loads(public_file("field/sets.json").read_text()), "--design" in sys.argv
    chosen = [own for own in sys.argv[1:] if own in DESIGN] or list(DESIGN)[
        : None if is_design else 2
    ]
    table = []
    for name in chosen:
        rows, job = ratio_rows(name, sets[name]["job"])
        origins = (
            DESIGN[name] if is_design else dict.fromkeys(sets[name]["origins"], job["horizon"])
        )
        found = pl.concat(
            scores(rows, job | {"horizon": steps}, date.fromisoformat(day))
            for day, steps in origins.items()
        ).mean()
        table.append([name, *(f"{own:.2f}" for own in found.row(0))])
    show("WAPE of the ratio, and the 80% interval's coverage", ["set", *found.columns], table)
