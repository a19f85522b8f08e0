"""What the page shows of one job, as plain lists and numbers."""

from pathlib import Path
from typing import Any

import jinja2
import polars as pl

from foresum.frames import Session, fetch

# Headline figures and rankings use every series; only this many can be opened and searched.
MOST_SERIES = 2_000
MOST_PERIODS = 120  # of history, at each grain
MOST_PROBLEMS = 200
MOST_SCENARIOS = 6

_QUERIES: Any = jinja2.Template((Path(__file__).parent / "queries.sql").read_text("utf-8")).module


def job_data(session: Session, job: str) -> dict[str, Any]:
    def query(name: str, *limits: int) -> pl.DataFrame:
        frame = fetch(session.sql(str(getattr(_QUERIES, name)(*limits)), params={"job": job}))
        # Seven digits are as many as the page shows, and halve the file.
        return frame.with_columns(pl.col(pl.Float64).fill_nan(None).round_sig_figs(7))

    shown = query("series", MOST_SERIES)
    series = {row["id"]: row | {"grains": {}} for row in shown.to_dicts()}
    rows = query("periods", MOST_SERIES, MOST_PERIODS)
    axes = {grain: part["period"].unique().sort() for (grain,), part in rows.group_by("grain")}
    for (name, grain), part in (
        rows.sort("period").partition_by("id", "grain", as_dict=True).items()
    ):
        series[name]["grains"][grain] = _lines(part.drop("id", "grain"), axes[grain])
    changes = query("scenarios", MOST_SERIES, MOST_SCENARIOS)
    for (name, grain, scenario), part in changes.partition_by(
        "id", "grain", "scenario", as_dict=True
    ).items():
        series[name]["grains"][grain].setdefault("scenarios", []).append(
            [scenario, part["forecast"].to_list()]
        )
    return query("summary").row(0, named=True) | {
        "axes": {grain: axis.to_list() for grain, axis in axes.items()},
        "series": list(series.values()),
        "movers": query("movers").to_dicts(),
        "accuracy": query("accuracy").rows(),
        "ranks": query("ranks").to_dicts(),
        "problems": query("problems", MOST_PROBLEMS).to_dicts(),
    }


def _lines(rows: pl.DataFrame, axis: pl.Series) -> dict[str, Any]:
    """Each column as an unbroken run of values, and where on the axis the two runs start."""
    past, future = rows.drop_nulls("actual"), rows.drop_nulls("forecast")
    starts = [axis.search_sorted(part["period"][0]) if len(part) else 0 for part in (past, future)]
    lines = future.drop("period", "actual").to_dict(as_series=False)
    return lines | {"actual": past["actual"].to_list(), "starts": starts}
