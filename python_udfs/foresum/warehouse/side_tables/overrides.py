"""A job's `overrides` table, turned from calendar periods into the steps still to be forecast."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from foresum.errors import ForesumError, about
from foresum.jobs.job import GivenOverride, Job, Overrides
from foresum.reconcile.engine import Note
from foresum.reconcile.pins import Override
from foresum.warehouse.side_tables.table import (
    SideTable,
    Tables,
    longer_than_their_grain,
    periods_of_grain,
    with_period_index,
)


def read_overrides(job: Job, tables: Tables) -> Overrides:
    overrides = Overrides()
    if "overrides" not in tables.relations:
        return overrides
    with about("overrides"):
        table = SideTable(job, tables, "overrides")
        table.refuse_others("grain", "period", "value", "pinned")
        typed = {
            "grain": (table.own("grain"), "varchar"),
            "value": (table.own("value"), "double"),
            "pinned": (table.optional("pinned"), "boolean"),
        }
        rows = with_period_index(job, table.with_series(table.read(typed)))
        rows = rows.with_columns(pl.col("grain").str.strip_chars().str.to_lowercase())
        overrides.doubts.extend(_doubts(table, rows))
        seen: dict[tuple[int, int, int], float] = {}
        for row in rows.sort(
            "series_index", "day", "grain", "value", "pinned", "written"
        ).iter_rows(named=True):
            series, grain = row["series_index"], str(row["grain"])
            name = f"{job.series['series_id'][series]} in the {grain} of {row['written']}"
            if row["value"] is None:
                raise ForesumError(f"{name} has no value. Give it one, or remove the row.")
            inside = _calendar_period(job, grain, row["period_index"])
            if row["period_index"] < job.history.periods and (inside["step"] <= 0).all():
                continue  # it has passed, and the actual has taken its place
            if not inside["is_forecast"].any():
                message = f"the override for {name} is outside the forecast, and is unused"
                overrides.ignored.append(Note(series, message))
                continue
            periods = range(inside["period_index"][0], inside["period_index"][-1] + 1)
            override = _remainder(job, series, periods, row["value"], name)
            key = series, periods.start, periods.stop
            if seen.setdefault(key, row["value"]) != row["value"]:
                raise ForesumError(f"{name} is both {seen[key]:g} and {row['value']:g}. Keep one.")
            (overrides.pinned if row["pinned"] else overrides.replacing).append(override)
            given = series, grain, inside["period"][0], row["value"], bool(row["pinned"])
            overrides.given.append(GivenOverride(*given))
    return overrides


def _doubts(table: SideTable, rows: pl.DataFrame) -> Iterator[str]:
    for fault in longer_than_their_grain(rows):
        yield f"among the overrides, {fault}, so only the first of those is overridden"
    for column in () if table.optional("pinned") else table.columns:
        if re.match("pin|lock|fix", column.lower()) and column not in table.keys.values():
            yield f"the overrides' column '{column}' is not read; to pin them, call it pinned"


def _calendar_period(job: Job, grain: str, index: int) -> pl.DataFrame:
    """The calendar's rows for the period of `grain` that holds the job's period `index`."""
    calendar = periods_of_grain(job, grain)
    if (calendar["share"] < 1).any():
        own = job.timeline.grain
        raise ForesumError(f"a {grain} is not made of whole {own}s. Give overrides by {own}.")
    holding = calendar.filter(period_index=index)["period"]
    return calendar.filter(pl.col("period").is_in(holding.to_list()))


def _remainder(job: Job, series: int, periods: range, value: float, name: str) -> Override:
    """A period under way includes its actuals, so the forecast has only the rest to make up."""
    origin, finest = job.history.periods, job.horizon.finest.start
    to_date = float(np.nansum(job.history.values[series, periods.start : origin]))
    slots = slice(finest + max(periods.start - origin, 0), finest + periods.stop - origin)
    label = f"{name} = {value:g}" + (f" (of which {to_date:g} has happened)" if to_date else "")
    return Override(series, slots, value - to_date, label)
