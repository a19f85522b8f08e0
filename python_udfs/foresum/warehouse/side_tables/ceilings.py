"""A job's `at_most`, as a number or a table, placed on its series and periods."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from foresum.arrays import FloatArray, IntArray
from foresum.errors import ForesumError, about, amount
from foresum.hierarchy.ceilings import Ceilings
from foresum.jobs.job import Finding, Job
from foresum.warehouse.side_tables.periods import (
    as_sums,
    in_their_periods,
    longer_than_their_grain,
    whole_periods,
)
from foresum.warehouse.side_tables.table import SideTable, Tables

_LATELY = 12  # periods, in which a ceiling that was passed is reported
_MOST_TOLD = 5
_COLUMNS = ["series_index", "first", "stop", "value", "rule", "length"]  # the longest of its grain


class _Rules(NamedTuple):
    rows: pl.DataFrame  # of _COLUMNS
    labels: list[str]


def read_ceilings(job: Job, tables: Tables) -> tuple[Ceilings | None, list[Finding]]:
    if job.settings.at_most is None:
        return None, []
    since = min([*job.trial.stops, job.history.periods - _LATELY])
    with about("at_most"):
        is_table = "at_most" in tables.relations
        rows, labels = _of_table(job, tables) if is_table else _of_each_leaf(job, since)
        keys = ["series_index", "first", "stop"]
        rows = (
            rows.filter(pl.col("stop") > since)
            .sort(*keys, "value", "rule")
            .unique(keys, keep="first", maintain_order=True)
        )
        series, first, stop, values, rules = (
            rows[name].to_numpy() for name in (*keys, "value", "rule")
        )
        floored = ~job.hierarchy.any_leaf(~job.basis.non_negative(job.settings.non_negative))
        for rule in rules[(values < 0) & floored[series]][:1]:
            raise ForesumError(
                f"{labels[rule]} cannot hold while forecasts stay non-negative. Raise it, or set "
                "non_negative to false."
            )
    layers = _layers(job, series, rows["length"].to_numpy())
    found = Ceilings(series, first, stop, values, layers, rules, tuple(labels))
    return found, list(_doubts(job, found))


def _of_each_leaf(job: Job, since: int) -> _Rules:
    ceiling, leaves, hours = job.settings.at_most, job.hierarchy.leaves, job.basis.hours
    periods = np.arange(max(since, 0), job.history.periods + job.horizon.steps)
    values: FloatArray = np.full((len(job.history.leaves), len(periods)), float(ceiling))
    if hours:
        values = hours.most_by_day(job.history.periods)[:, periods]
    first = np.tile(periods, len(values))
    series = np.arange(leaves.start, leaves.stop).repeat(len(periods))
    rows = pl.DataFrame(
        {"series_index": series, "first": first, "stop": first + 1, "value": values.ravel()}
    )
    label = f"the ceiling of {ceiling:g} on each leaf and {'hour' if hours else job.timeline.grain}"
    return _Rules(rows.with_columns(rule=0, length=0), [label])


def _of_table(job: Job, tables: Tables) -> _Rules:
    """A row with no period holds for every period that has no row of its own."""
    table = SideTable(job, tables, "at_most")
    rows = table.amounts(may_lack_period=True)
    for fault in longer_than_their_grain(rows.drop_nulls("day")):
        raise ForesumError(f"{fault}. Change one of them.")
    rows = rows.with_columns(series_id=job.series["series_id"].gather(rows["series_index"]))
    when = pl.format("the {} of {}", "grain", "written").fill_null(pl.format("every {}", "grain"))
    rows = rows.with_columns(name=pl.format("{} in {}", "series_id", when))
    rows = rows.sort("series_index", "grain", "day", "value").with_row_index("rule")
    for name in rows.filter(pl.col("value").is_null())["name"].head(1):
        raise ForesumError(f"{name} has no value. Give it one, or remove the row.")
    placed = [pl.DataFrame(schema=dict.fromkeys(_COLUMNS, pl.Int64))]
    for (grain,), own in rows.group_by("grain", maintain_order=True):
        periods = whole_periods(job, str(grain), "ceilings")
        dated = in_their_periods(own.drop_nulls("day"), periods).drop_nulls("period")
        standing = own.filter(pl.col("day").is_null()).join(periods, how="cross")
        both = pl.concat(
            [dated, standing.join(dated, ["series_index", "period"], "anti")], how="diagonal"
        )
        clashes = both.filter(pl.col("value").n_unique().over("series_index", "period") > 1)
        for name, value in clashes.sort("rule").select("name", "value").head(1).iter_rows():
            raise ForesumError(f"{name} is both {value:g} and another number. Keep one.")
        placed.append(as_sums(job, both).with_columns(length=pl.max("count")).select(_COLUMNS))
    labels = [
        f"the ceiling of {value:g} on {name}" for value, name in rows["value", "name"].iter_rows()
    ]
    return _Rules(pl.concat(placed, how="vertical_relaxed"), labels)


def _layers(job: Job, series: IntArray, lengths: IntArray) -> IntArray:
    """One for each level and grain, from the smallest sums."""
    names = list(job.hierarchy.structure.levels)[::-1]
    levels = np.array([names.index(level) for level in job.hierarchy.levels])
    return np.asarray(levels[series] * (lengths.max(initial=0) + 1) + lengths)


def _doubts(job: Job, ceilings: Ceilings) -> Iterator[Finding]:
    n, end = job.history.periods, job.history.periods + job.settings.horizon
    if not ((ceilings.stop > n) & (ceilings.first < end)).any():
        yield Finding(
            "warning", "at_most", "no ceiling lies within the forecast. Check their periods"
        )
    own = ceilings.only((ceilings.first <= n) & (ceilings.stop > n - _LATELY))
    sums = np.pad(job.basis.happened.cumsum(axis=1), [(0, 0), (1, 0)])
    seen = sums[own.series, own.stop.clip(0, n + 1)] - sums[own.series, own.first.clip(0)]
    over = np.flatnonzero(seen - own.values > 1e-9 * np.abs(sums[own.series, -1]))
    latest = {int(own.series[i]): i for i in over[np.argsort(own.stop[over], kind="stable")]}
    for series, i in sorted(latest.items())[:_MOST_TOLD]:
        message = (
            f"history passed {own.labels[own.rules[i]]}, by {amount(seen[i] - own.values[i])} in "
            f"all over the period from {job.timeline.day(int(own.first[i]))}. Check its grain"
        )
        yield Finding("warning", "at_most", message, series)
