"""A job's drivers: forecast where the user gives no future, and aggregated by their own rules."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.forecasters.ets import Ets
from foresum.forecasters.fallback import fit_with_fallback
from foresum.forecasters.protocol import Drivers, Task
from foresum.forecasters.workers import Workers

Rule: TypeAlias = Literal["sum", "mean", "min", "max"]

_RULES: dict[str, Callable[..., FloatArray]] = {
    "sum": np.sum,
    "mean": np.mean,
    "min": np.min,
    "max": np.max,
    "last": lambda values, axis: values.take(-1, axis),
}


@dataclass(frozen=True)
class Column:
    name: str
    over_time: Rule | Literal["last"]
    over_series: Rule | Literal["none"]
    kind: Literal["logged", "unlogged", "event"]


@dataclass(frozen=True)
class DriverPanel:
    """Drivers by member, which is a combination of the labels that their table is keyed by."""

    columns: tuple[Column, ...]
    periods: tuple[str, ...]  # how messages name each period
    values: FloatArray  # (members, columns, periods); NaN where not given
    members: list[IntArray]  # those under each series; none where one of them has no drivers
    changes: FloatArray  # (scenarios, members, columns, periods); NaN keeps the baseline
    changes_are_factors: bool = False

    def at_origin(
        self, periods: range, steps: int, season_length: int, future_known: bool, workers: Workers
    ) -> "OriginDrivers":
        """The drivers over a history of `periods` and the next `steps`, with none left unknown."""
        window = slice(periods.start, periods.stop + steps)
        values = self.values[:, :, window].copy()
        if not future_known:
            values[:, [c.kind != "event" for c in self.columns], len(periods) :] = np.nan
        given = ~np.isnan(values)
        work = [(row, len(periods), season_length) for row in values.reshape(-1, values.shape[2])]
        values = np.reshape(
            list(replace(workers, advance=lambda _: None).map(_extended, work)), values.shape
        )
        changes = self.changes[..., window]
        changed = changes * values if self.changes_are_factors else changes
        paths = np.concatenate([values[None], np.where(np.isnan(changes), values, changed)])
        return OriginDrivers(self, self.periods[window], len(periods), paths, given)


def _extended(work: tuple[FloatArray, int, int]) -> FloatArray:
    """A driver with its unknown future forecast from the last unbroken run of known values."""
    values, origin, season_length = work
    absent = np.flatnonzero(np.isnan(values))
    if not (absent >= origin).any() or np.isnan(values[origin - 1]):
        return values
    start, stop = absent[absent < origin].max(initial=-1) + 1, absent[absent >= origin].min()
    # On logs where it can be, so that a positive driver stays positive.
    model = Ets(box_cox=0, bias_adjust=False) if values[start:stop].min() > 0 else Ets()
    fit = fit_with_fallback(
        [("ets", model)], Task(values[start:stop], season_length, len(values) - stop)
    )
    return np.where(np.isnan(values), np.concatenate([values[:stop], fit.mean]), values)


@dataclass(frozen=True)
class OriginDrivers:
    panel: DriverPanel
    periods: tuple[str, ...]
    origin: int
    paths: FloatArray  # (1 + scenarios, members, columns, periods)
    given: BoolArray  # (members, columns, periods)

    def of(self, series: int, span: int, blocks: int) -> Drivers | None:
        """One series' drivers over its last `blocks` blocks of `span`, and over the horizon."""
        members, start = self.panel.members[series], self.origin - blocks * span
        if not len(members):
            return None
        columns = [
            (i, column)
            for i, column in enumerate(self.panel.columns)
            if len(members) == 1 or column.over_series != "none"
        ]
        if all(column.kind == "event" for _, column in columns):
            return None
        rows = []
        for i, column in columns:
            values = _RULES.get(column.over_series, np.mean)(
                self.paths[:, members, i, start:], axis=1
            )
            rows.append(_RULES[column.over_time](values.reshape(len(values), -1, span), axis=2))
        given = self.given[members][:, [i for i, _ in columns], start:]
        return Drivers(
            names=tuple(column.name for _, column in columns),
            periods=self.periods[start::span],
            values=np.stack(rows, axis=1),
            given=np.asarray(given.reshape(len(members), len(columns), -1, span).all(axis=(0, 3))),
            events=tuple(column.name for _, column in columns if column.kind == "event"),
            unlogged=tuple(column.name for _, column in columns if column.kind != "logged"),
        )
