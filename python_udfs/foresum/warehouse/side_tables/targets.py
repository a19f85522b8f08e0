"""A job's `targets` table, placed on its series and on the periods of its calendar."""

from datetime import date

import numpy as np
import polars as pl

from foresum.arrays import FloatArray
from foresum.calendars.periods import Timeline
from foresum.errors import ForesumError, about
from foresum.jobs.job import Job, Target
from foresum.warehouse.side_tables.periods import longer_than_their_grain, periods_of_grain
from foresum.warehouse.side_tables.table import SideTable, Tables

_UNNAMED = "target"


def read_targets(job: Job, tables: Tables) -> tuple[Target, ...]:
    if "targets" not in tables.relations:
        return ()
    with about("targets"):
        rows = SideTable(job, tables, "targets").amounts(name="varchar")
        rows = rows.with_columns(pl.col("name").fill_null(_UNNAMED))
        for fault in longer_than_their_grain(rows):
            raise ForesumError(f"{fault}. Change one of them.")
        found: dict[tuple[str, int, str, date], Target] = {}
        for (grain, day), own in rows.sort(pl.all()).group_by("grain", "day", maintain_order=True):
            period, actuals = _period(job, str(grain), day)
            for name, series, value in own.select("name", "series_index", "value").iter_rows():
                what = f"the {name} for {job.series['series_id'][series]} in the {grain} of {day}"
                if value is None:
                    raise ForesumError(f"{what} has no value. Give it one, or remove the row.")
                actual = None if actuals is None else float(actuals[series])
                target = Target(name, series, str(grain), period, value, actual)
                if (other := found.setdefault(target[:4], target).value) != value:
                    raise ForesumError(f"{what} is both {other:g} and {value:g}. Keep one.")
    return tuple(found[key] for key in sorted(found))


def _period(job: Job, grain: str, day: date) -> tuple[date, FloatArray | None]:
    """The first day of the period that holds `day`, and each series' value if it is all history."""
    calendar = periods_of_grain(job, grain)
    own = Timeline(calendar["grain"][0], calendar["period"][0])
    first = own.day(int(own.periods(np.array([day], "datetime64[D]"))[0]))
    inside = calendar.filter(period=first)
    if inside.is_empty() or len(inside) < inside["periods_within"][0] or inside["step"][-1] > 0:
        return first, None
    values = np.nan_to_num(job.history.values[:, inside["period_index"].to_numpy()])
    return first, values @ inside["weight"].to_numpy()
