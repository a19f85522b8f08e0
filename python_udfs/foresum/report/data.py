"""What the page shows of one job, as plain lists and numbers."""

from pathlib import Path
from typing import Any

import jinja2
import polars as pl

from foresum.calendars.periods import SEASON_LENGTHS
from foresum.frames import Session, fetch
from foresum.report.maps import Shape, matched
from foresum.report.source import stored_tables
from foresum.warehouse.templates import macros

# Headline figures and rankings use every series; only this many can be opened and searched.
MOST_SERIES = 2_000
MOST_PERIODS = 120  # of history, at each grain
MOST_ROWS, MOST_RANKED = 200, 8  # of a table; and of one whose first rows are what matter
MOST_SCENARIOS = 6
MOST_BY_HOUR, PAST_HOURS = 200, 336  # series, and hours of their history
MOST_PATH_VALUES, FEWEST_PATHS = 400_000, 100

_TEMPLATE = jinja2.Template((Path(__file__).parent / "queries.sql").read_text("utf-8"))
_QUERIES: Any = _TEMPLATE.make_module({"foresum": macros()})


def job_data(session: Session, job: str, shapes: list[Shape] | None = None) -> dict[str, Any]:
    def query(name: str, *limits: int) -> pl.DataFrame:
        frame = fetch(session.sql(str(getattr(_QUERIES, name)(*limits)), params={"job": job}))
        # Seven digits are as many as the page shows, and halve the file.
        return frame.with_columns(pl.col(pl.Float64).fill_nan(None).round_sig_figs(7))

    def if_stored(table: str, name: str, *limits: int) -> list[dict[str, Any]]:
        return query(name, *limits).to_dicts() if f"foresum_{table}" in stored else []

    stored = stored_tables(session)  # an earlier release wrote fewer
    shown = query("series", MOST_SERIES)
    series = {row["id"]: row | {"grains": {}} for row in shown.to_dicts()}
    rows = query("periods", MOST_SERIES, MOST_PERIODS, "foresum_override_effects" in stored)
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
    if "foresum_components" in stored:
        finest = next(axes[grain] for grain in SEASON_LENGTHS if grain in axes).to_list()
        places = {day: i for i, day in enumerate(finest)}
        for name, component, days, amounts in query("components", MOST_SERIES).iter_rows():
            own = {places[day]: float(f"{x:.6g}") for day, x in zip(days, amounts, strict=True)}
            series[name].setdefault("components", []).append([component, own])
        for name, *point in query("adjustments", MOST_SERIES, MOST_PERIODS).iter_rows():
            series[name].setdefault("adjusted", []).append(point)
    for table, *limits in (
        ("ratios", MOST_SERIES, MOST_PERIODS, False),
        ("hours", MOST_BY_HOUR, PAST_HOURS, True),
    ):
        for row in if_stored(table, "derived", *limits):
            series[row.pop("id")].setdefault(table, {})[row.pop("grain")] = row
    return query("summary").row(0, named=True) | {
        "track_record": query("track_record").to_dicts(),
        "ratio": next(iter(if_stored("ratios", "headline_ratio")), None),
        "derived_record": query("derived_record").row(0, named=True),
        "changes": if_stored("changes", "changes"),
        "targets": if_stored("targets", "targets", MOST_ROWS),
        "overrides": if_stored("override_effects", "overrides", MOST_ROWS),
        "knock_on": if_stored("override_effects", "knock_on", MOST_RANKED),
        "model_alone": next(iter(if_stored("override_effects", "model_alone")), None),
        "value_added": if_stored("value_added", "value_added"),
        "surprises": if_stored("surprises", "surprises", MOST_RANKED),
        "paths": if_stored("paths", "paths", MOST_PATH_VALUES, FEWEST_PATHS),
        "maps": matched(shapes, query("members")) if shapes else [],
        "axes": {grain: axis.to_list() for grain, axis in axes.items()},
        "series": list(series.values()),
        "movers": query("movers").to_dicts(),
        "accuracy": query("accuracy").rows(),
        "ranks": query("ranks").to_dicts(),
        "problems": query("problems", MOST_ROWS).to_dicts(),
    }


def _lines(rows: pl.DataFrame, axis: pl.Series) -> dict[str, Any]:
    """Each column as an unbroken run of values, and where on the axis the two runs start."""
    past, future = rows.drop_nulls("actual"), rows.drop_nulls("forecast")
    starts = [axis.search_sorted(part["period"][0]) if len(part) else 0 for part in (past, future)]
    lines = {own.name: own.to_list() for own in future.drop("period", "actual") if own.count()}
    return {"forecast": []} | lines | {"actual": past["actual"].to_list(), "starts": starts}
