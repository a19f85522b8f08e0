"""The default job on public sets from other fields, beside "same as last year" and other tools.

    python studies/field.py [--design] [--prophet | --chronos | --timesfm] [set ...]

Each origin is a job of its own, which gets the rows up to it and the keys in field/sets.json.
Scores are in percent, at the job's grain, averaged over levels and then origins. --design moves the
origins back, and scores nothing after the first of the listed ones. The other flags score
Prophet, summed bottom-up, or a pretrained model, in the place of the default job.
"""

import json
import sys
import time
from datetime import date

import numpy as np
import polars as pl
from common import in_process, public_data, public_file, show
from peers import prophet_forecasts
from pretrained import chronos, pretrained_forecasts, timesfm

from foresum.hierarchy.structure import Structure

PEERS = {"--prophet": None, "--chronos": chronos, "--timesfm": timesfm}
YEAR = {"day": "364d", "week": "364d", "month": "12mo"}
STEP = {"day": "d", "week": "w", "month": "mo"}
# Periods before the first listed origin. Whole horizons before it, these two are still in a shock.
DESIGN = {"eurostat_nights": [60, 48, 7, 5, 3], "australia_air": [48, 9, 7, 5, 3]}


def load(name: str, entry: dict) -> tuple[pl.DataFrame, dict]:
    rows = public_data(f"field/{name}.parquet")
    job = {"input": "rows", "time_column": "period", "value_column": "value"} | entry["job"]
    if entry.get("complete_leaves_only"):
        leaf = Structure.parse(job["structure"]).columns
        rows = rows.filter(pl.len().over(leaf) == rows["period"].n_unique())
    if "drivers" in entry:
        job["drivers"] = {"table": "drivers", "columns": entry["drivers"]}
    return rows, job


def grain_of(rows: pl.DataFrame) -> str:
    gap = rows["period"].unique().sort().diff().dt.total_days().median()
    return "day" if gap == 1 else "week" if gap == 7 else "month"


def origins_of(name: str, entry: dict, grain: str, design: bool) -> list[date]:
    listed = pl.Series(entry["origins"]).str.to_date()
    back = DESIGN.get(name) or [k * entry["job"]["horizon"] for k in (3, 2, 1)]
    earlier = [listed.head(1).dt.offset_by(f"-{count}{STEP[grain]}")[0] for count in back]
    return earlier if design else listed.to_list()


def by_level(leaves: pl.DataFrame, structure: Structure) -> pl.DataFrame:
    """Every series' sums, with NULL where a column is summed over."""
    return pl.concat(
        (
            leaves.group_by("period", *columns)
            .agg(pl.sum("value"))
            .with_columns(level=pl.lit(name))
            for name, columns in structure.levels.items()
        ),
        how="diagonal",
    )


def score(forecasts: pl.DataFrame, actuals: pl.DataFrame, job: dict) -> list[float]:
    """WAPE, and with bounds the 80% interval score and coverage."""
    keys = ["level", "period", *Structure.parse(job["structure"]).columns]
    actuals = actuals.filter(pl.col("period").is_in(forecasts["period"].implode()))
    both = forecasts.join(actuals, on=keys, how="full", nulls_equal=True, coalesce=True)
    if job.get("gaps") == "interpolate":
        both = both.drop_nulls("value")
    y, low, high = (pl.col(name).fill_null(0) for name in ("value", "lo_80", "hi_80"))
    scores = [(pl.col("forecast").fill_null(0) - y).abs().sum() / y.sum()]
    if "lo_80" in both.columns:
        outside = (low - y).clip(0) + (y - high).clip(0)
        scores += [
            (high - low + 10 * outside).sum() / y.sum(),
            y.is_between(low, high).filter(y != 0).mean(),
        ]
    levels = both.group_by("level").agg(own.alias(str(i)) for i, own in enumerate(scores))
    return (100 * levels.drop("level").mean().to_numpy()[0]).tolist()


def study(name: str, entry: dict, design: bool, peer: str | None) -> list[float]:
    rows, job = load(name, entry)
    structure, grain = Structure.parse(job["structure"]), grain_of(rows)
    # Weeks are published by their Mondays.
    shift = rows["period"][0].weekday() if grain == "week" else 0
    actuals, found = by_level(rows, structure), []
    periods = rows["period"].unique().sort()
    if design:
        periods = periods.filter(periods <= date.fromisoformat(entry["origins"][0]))
    for origin in origins_of(name, entry, grain, design):
        past, started = rows.filter(pl.col("period") <= origin), time.perf_counter()
        ahead = periods.filter(periods > origin).head(job["horizon"])
        if peer == "--prophet":
            leaves = prophet_forecasts(past, rows, job, ahead)
            ours = by_level(leaves, structure).rename({"value": "forecast"})
        elif peer:
            ours = pretrained_forecasts(PEERS[peer], past, rows, job, ahead)
        else:
            ours = in_process({"rows": past, "drivers": rows}, job).filter(grain=grain)
            ours = ours.with_columns(pl.col("period").dt.offset_by(f"{shift}d"))
        seconds, scored = time.perf_counter() - started, pl.col("period").is_in(ahead.implode())
        earlier = actuals.with_columns(pl.col("period").dt.offset_by(YEAR[grain])).filter(scored)
        last_year = score(earlier.rename({"value": "forecast"}), actuals, job)
        found.append([*score(ours.filter(scored), actuals, job), *last_year, seconds])
    return np.nanmean(found, axis=0).tolist()


if __name__ == "__main__":
    sets = json.loads(public_file("field/sets.json").read_text())
    design, peer = "--design" in sys.argv, next((own for own in sys.argv if own in PEERS), None)
    table = []
    for name in [name for name in sys.argv if name in sets] or sets:
        table.append([name, *(f"{x:.2f}" for x in study(name, sets[name], design, peer))])
        print(*table[-1], file=sys.stderr)
    intervals = [] if peer == "--prophet" else ["80% score", "coverage"]
    show(peer or "The default job", ["set", "WAPE", *intervals, "last year", "seconds"], table)
