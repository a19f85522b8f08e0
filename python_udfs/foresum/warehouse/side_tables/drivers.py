"""Read a job's drivers and scenarios."""

from datetime import timedelta

import numpy as np
import polars as pl

from foresum.arrays import FloatArray, IntArray
from foresum.errors import ForesumError, about, is_near, listing, unknown
from foresum.fitting.drivers import Column, DriverTable
from foresum.jobs.columns import find_column, require_column
from foresum.jobs.job import Job
from foresum.warehouse.side_tables.periods import with_period_index
from foresum.warehouse.side_tables.table import SideTable, Tables, read_dates


def read_drivers(job: Job, tables: Tables) -> tuple[DriverTable | None, list[str]]:
    """The table, and the names of its scenarios."""
    if job.settings.drivers is None:
        return None, []
    columns, length = job.settings.drivers.parsed_columns, job.history.periods + job.horizon.steps
    drivers = [column for column in columns if column.kind != "event"]
    with about("drivers"):
        table = SideTable(job, tables, "drivers")
        rows = _rows(table, drivers, [require_column(c.name, table.columns) for c in drivers])
        keys = list(table.keys)
        members = rows.select(keys).unique().sort(keys).rows() if keys else [()]
        values = np.full((len(members), len(columns), length), np.nan)
        parts = rows.partition_by(keys, as_dict=True) if keys else {(): rows}
        for position, member in enumerate(members):
            values[position, : len(drivers)] = _by_period(job, parts[member], drivers, length)
        for position, span in enumerate(job.settings.drivers.events.values(), len(drivers)):
            dates = with_period_index(
                job, read_dates(tables.session, job.settings, pl.Series(span))
            )["period_index"].to_numpy()
            values[:, position] = (np.arange(length) >= dates.min()) & (
                np.arange(length) <= dates.max()
            )
        under = _members_by_series(job, keys, members)
    with about("scenarios"):
        names, changes = _read_scenarios(job, tables, drivers, keys, members, values.shape)
    factors = bool(job.settings.scenarios and job.settings.scenarios.values == "factor")
    return DriverTable(columns, values, under, changes, factors), names


def _rows(
    table: SideTable,
    drivers: list[Column],
    found: list[str | None] | list[str],
    **more: tuple[str, str],
) -> pl.DataFrame:
    typed = {f"driver_{i}": (name, "double") for i, name in enumerate(found)}
    rows = with_period_index(table.job, table.read(typed | more))
    if len(repeated := rows.filter(pl.struct(*table.keys, *more, "day").is_duplicated())):
        raise ForesumError(
            f"there are several rows for {repeated['written'].min()!s}. Keep one, or add the "
            f"column that tells them apart, out of: {listing(table.dimensions)}."
        )
    return rows.sort("day")


def _by_period(job: Job, rows: pl.DataFrame, drivers: list[Column], length: int) -> FloatArray:
    """(drivers, periods). Rows finer than the job's grain are aggregated by each column's rule."""
    inside = rows.filter(pl.col("period_index").is_between(0, length - 1))
    rules = []
    for i, driver in enumerate(drivers):
        known = pl.col(f"driver_{i}").drop_nulls()
        rules.append(
            pl.when(known.len() > 0).then(getattr(known, driver.over_time)()).alias(f"driver_{i}")
        )
    periods = inside.group_by("period_index").agg(rules)
    values = np.full((len(drivers), length), np.nan)
    values[:, periods["period_index"].to_numpy()] = periods.drop("period_index").to_numpy().T
    for i in range(len(drivers)):
        values[
            i, [t for t in _partial_ends(job, rows.drop_nulls(f"driver_{i}")) if 0 <= t < length]
        ] = np.nan
    return values


def _partial_ends(job: Job, rows: pl.DataFrame) -> list[int]:
    """The first and last period, if finer rows cover them in part. Ten days are no month's sum."""
    if not rows["period_index"].is_duplicated().any():
        return []
    days, ends = rows["day"].sort(), (rows["period_index"].sort()[i] for i in (0, -1))
    # Not the least gap, so that rows for working days alone do not seem to stop short on a Friday.
    gap = timedelta(days.diff().dt.total_days().quantile(0.9) or 0)
    beyond = with_period_index(job, pl.DataFrame({"day": [days[0] - gap, days[-1] + gap]}))
    return [
        end for end, next_one in zip(ends, beyond["period_index"], strict=True) if end == next_one
    ]


def _members_by_series(
    job: Job, keys: list[str], members: list[tuple[str | None, ...]]
) -> list[IntArray]:
    """A series' own member if the table has rows for it, and otherwise those of its leaves."""
    positions = [int(key.removeprefix("label_")) for key in keys]
    numbers = {member: number for number, member in enumerate(members)}
    own = np.array(
        [
            numbers.get(tuple(labels[p] for p in positions), -1)
            for labels in job.series["labels"].to_list()
        ]
    )
    if (own < 0).all():
        raise ForesumError("no row's labels match a series of the job. Check their spelling.")
    summing, of_leaves = job.hierarchy.summing, own[job.hierarchy.leaves]
    for link in job.basis.life.links if job.basis.life else ():
        of_leaves[link.leaf] = of_leaves[link.donor if of_leaves[link.leaf] < 0 else link.leaf]
    under = []
    for series, member in enumerate(own):
        leaves = summing.indices[summing.indptr[series] : summing.indptr[series + 1]]
        found = np.unique(of_leaves[leaves] if member < 0 else member)
        under.append(found if found.min() >= 0 else found[:0])
    return under


def _read_scenarios(
    job: Job,
    tables: Tables,
    drivers: list[Column],
    keys: list[str],
    members: list[tuple[str | None, ...]],
    shape: tuple[int, ...],
) -> tuple[list[str], FloatArray]:
    if job.settings.scenarios is None:
        return [], np.empty((0, *shape))
    table, names = SideTable(job, tables, "scenarios"), [driver.name for driver in drivers]
    found = [find_column(name, table.columns) for name in names]
    absent = [name for name, column in zip(names, found, strict=True) if not column]
    for column in table.columns:
        if column not in found and is_near(column, absent):
            raise unknown("driver", column, names)
    if not any(found):
        raise ForesumError(f"it has none of the drivers' columns. Add one of: {listing(names)}.")
    if extra := [name for key, name in table.keys.items() if key not in keys]:
        raise ForesumError(f"the drivers are not keyed by '{extra[0]}'. Take that column out.")
    rows = _rows(table, drivers, found, scenario=(table.own("scenario"), "varchar"))
    if rows["scenario"].has_nulls():
        raise ForesumError("a row has no scenario. Name it.")
    rows = rows.with_columns(pl.lit(None, pl.String).alias(k) for k in keys if k not in table.keys)
    if job.settings.scenarios.values == "factor":
        drivers = [Column(d.name, "mean", d.over_series, d.kind) for d in drivers]

    scenarios = rows["scenario"].unique().sort().to_list()
    changes = np.full((len(scenarios), *shape), np.nan)
    parts = rows.partition_by("scenario", *keys, as_dict=True)
    # A NULL label means every member, so such rows go first and the more specific overwrite them.
    for (scenario, *labels), part in sorted(parts.items(), key=lambda item: -item[0].count(None)):
        meant = [
            i
            for i, m in enumerate(members)
            if all(x in (None, y) for x, y in zip(labels, m, strict=True))
        ]
        if not meant:
            name = "/".join(str(label) for label in labels if label is not None)
            raise ForesumError(f"there are no drivers for {name}. Check its labels.")
        values, place = (
            _by_period(job, part, drivers, shape[2]),
            (scenarios.index(scenario), meant, slice(len(drivers))),
        )
        changes[place] = np.where(np.isnan(values), changes[place], values)
    changes[..., : job.history.periods] = np.nan  # what has happened cannot be otherwise
    return scenarios, changes
