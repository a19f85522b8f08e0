"""A job's `overrides` table, turned from calendar periods into the steps still to be forecast."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from foresum.errors import ForesumError, about
from foresum.jobs.job import GivenOverride, Job, Overrides
from foresum.reconcile.engine import Note
from foresum.reconcile.pins import Override
from foresum.warehouse.side_tables.periods import (
    as_sums,
    in_their_periods,
    longer_than_their_grain,
    whole_periods,
)
from foresum.warehouse.side_tables.table import SideTable, Tables


def read_overrides(job: Job, tables: Tables) -> Overrides:
    overrides = Overrides()
    if "overrides" not in tables.relations:
        return overrides
    with about("overrides"):
        table = SideTable(job, tables, "overrides")
        rows = table.amounts(pinned="boolean")
        overrides.doubts.extend(_doubts(table, rows))
        seen, origin = dict[tuple[int, range], float](), job.history.periods
        first_ahead = job.timeline.day(origin)
        for row in _placed(job, rows).iter_rows(named=True):
            series, grain, value = row["series_index"], str(row["grain"]), row["given"]
            name = f"{job.series['series_id'][series]} in the {grain} of {row['written']}"
            if value is None:
                raise ForesumError(f"{name} has no value. Give it one, or remove the row.")
            if row["day"] < first_ahead and (row["stop"] or 0) <= origin:
                continue  # it has passed, and the actual has taken its place
            if not row["is_forecast"]:
                message = f"the override for {name} is outside the forecast, and is unused"
                overrides.ignored.append(Note(series, message))
                continue
            periods = range(row["first"], row["stop"])
            if (other := seen.setdefault((series, periods), value)) != value:
                raise ForesumError(f"{name} is both {other:g} and {value:g}. Keep one.")
            override = _remainder(job, series, periods, row["value"], f"{name} = {value:g}")
            (overrides.pinned if row["pinned"] else overrides.replacing).append(override)
            given = series, grain, row["period"], value, bool(row["pinned"])
            overrides.given.append(GivenOverride(*given))
    return overrides


def _doubts(table: SideTable, rows: pl.DataFrame) -> Iterator[str]:
    for fault in longer_than_their_grain(rows):
        yield f"among the overrides, {fault}, so only the first of those is overridden"
    for column in () if table.optional("pinned") else table.columns:
        if re.match("pin|lock|fix", column.lower()) and column not in table.keys.values():
            yield f"the overrides' column '{column}' is not read; to pin them, call it pinned"


def _placed(job: Job, rows: pl.DataFrame) -> pl.DataFrame:
    """With the calendar period of each, which is NULL past the horizon or before history."""
    parts = [
        in_their_periods(own, whole_periods(job, str(grain), "overrides"))
        for (grain,), own in rows.sort("grain").group_by("grain", maintain_order=True)
    ]
    if not parts:
        return rows
    placed = as_sums(job, pl.concat(parts).with_columns(given="value"))
    return placed.sort("series_index", "day", "grain", "value", "pinned", "written")


def _remainder(job: Job, series: int, periods: range, value: float, label: str) -> Override:
    """A period under way includes its actuals, so the forecast has only the rest to make up."""
    origin, finest, life = job.history.periods, job.horizon.finest.start, job.basis.life
    ahead = np.arange(max(periods.start, origin), periods.stop)
    leaves = job.hierarchy.summing[[series]].indices
    to_date = float(job.basis.happened[series, max(periods.start, 0) : origin + 1].sum())
    if life and value != to_date and not job.basis.open_shares(ahead)[leaves].any():
        raise ForesumError(
            f"{label} cannot hold, as life_cycle has it closed then. Change one of them."
        )
    slots = slice(finest + int(ahead[0]) - origin, finest + periods.stop - origin)
    if to_date and job.basis.across_time == "sum":
        label += f" (of which {to_date:g} has happened)"
    return Override(series, slots, value - to_date, label)
