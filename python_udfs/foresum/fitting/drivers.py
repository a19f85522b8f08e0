"""A job's drivers: forecast where the user gives no future, and aggregated by their own rules."""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.fitting.unrelated import fit_unrelated
from foresum.forecasters.ets.model import Ets
from foresum.forecasters.registry import build
from foresum.hierarchy.panel import Panel, PanelDrivers
from foresum.runtime.workers import Workers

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
class DriverTable:
    """Drivers by member, which is a combination of the labels that their table is keyed by."""

    columns: tuple[Column, ...]
    values: FloatArray  # (members, columns, periods); NaN where not given
    members: list[IntArray]  # those under each series; none where one of them has no drivers
    changes: FloatArray  # (scenarios, members, columns, periods); NaN keeps the baseline
    changes_are_factors: bool = False

    def planned(self, stop: int) -> list[str]:
        """The drivers that have values after `stop` periods."""
        given = np.asarray(~np.isnan(self.values[:, :, stop:]).all(axis=(0, 2)))
        return [
            c.name for c, has in zip(self.columns, given, strict=True) if has and c.kind != "event"
        ]

    def seen_from(self, stop: int, kept: IntArray, known: Container[str]) -> "DriverTable":
        """The table for the `kept` series after `stop` periods, with the future of the `known`."""
        values = self.values.copy()
        for d, column in enumerate(self.columns):
            if column.name not in known:
                values[:, d, stop:] = 0.0 if column.kind == "event" else np.nan
        members = [self.members[series] for series in kept]
        return replace(self, values=values, members=members, changes=self.changes[:0])

    def completed(
        self, periods: range, steps: int, season_length: int, workers: Workers, prepared: bool
    ) -> "DriverPaths":
        """The drivers over a history of `periods` and the next `steps`, with none left unknown.

        Their future is forecast by `auto` if `prepared`, and otherwise by `ets`.
        """
        window = slice(periods.start, periods.stop + steps)
        known = self.values[:, :, window]
        rows = _extended(
            known.reshape(-1, known.shape[2]), len(periods), season_length, workers, prepared
        )
        values, changes = rows.reshape(known.shape), self.changes[..., window]
        changed = changes * values if self.changes_are_factors else changes
        paths = np.concatenate([values[None], np.where(np.isnan(changes), values, changed)])
        return DriverPaths(self, len(periods), paths, ~np.isnan(known))


def _extended(
    values: FloatArray, origin: int, season_length: int, workers: Workers, prepared: bool
) -> FloatArray:
    """Each row's unknown future, forecast from its last unbroken run of known values."""
    values, absent = values.copy(), np.isnan(values)
    runs: dict[tuple[int, bool], dict[int, FloatArray]] = {}
    for row in np.flatnonzero(absent[:, origin:].any(axis=1) & ~absent[:, origin - 1]):
        start = np.flatnonzero(absent[row, :origin]).max(initial=-1) + 1
        stop = origin + int(absent[row, origin:].argmax())
        run = values[row, start:stop]
        runs.setdefault((stop, bool(run.min() > 0)), {})[int(row)] = run
    for (stop, positive), own in runs.items():
        # On logs where it can be, so that a positive driver stays positive.
        model = Ets(box_cox=0, bias_adjust=False) if positive else Ets()
        panel, rows = Panel.of([*own.values()], season_length, values.shape[1] - stop), [*own]
        chain = [build("auto"), ("ets", model)] if prepared else [("ets", model)]
        mean = fit_unrelated(chain, panel, Workers(workers.executor), prepared).mean
        values[rows, stop:] = np.where(absent[rows, stop:], mean, values[rows, stop:])
    return values


@dataclass(frozen=True)
class DriverPaths:
    table: DriverTable
    origin: int
    paths: FloatArray  # (1 + scenarios, members, columns, periods)
    given: BoolArray  # (members, columns, periods)

    def at_span(self, span: int) -> PanelDrivers:
        """Every series' drivers, in the blocks of `span` that end at the origin and follow it."""
        columns, start = self.table.columns, self.origin % span
        paths, given = self.paths[..., start:], self.given[..., start:]
        shape = len(self.table.members), len(columns), paths.shape[3] // span
        found = PanelDrivers(
            names=tuple(column.name for column in columns),
            values=np.full((shape[0], len(paths), *shape[1:]), np.nan),
            given=np.zeros(shape, dtype=np.bool_),
            present=np.zeros(shape[:2], dtype=np.bool_),
            events=tuple(column.name for column in columns if column.kind == "event"),
            unlogged=tuple(column.name for column in columns if column.kind != "logged"),
        )
        counts = np.array([len(members) for members in self.table.members])
        for count in np.unique(counts[counts > 0]):
            rows = np.flatnonzero(counts == count)
            members = np.array([self.table.members[row] for row in rows])
            own = [i for i, c in enumerate(columns) if count == 1 or c.over_series != "none"]
            if all(columns[i].kind == "event" for i in own):
                continue
            for i in own:
                rule = _RULES.get(columns[i].over_series, np.mean)
                blocks = rule(paths[:, members, i], axis=2).reshape(len(paths), len(rows), -1, span)
                found.values[rows, :, i] = _RULES[columns[i].over_time](blocks, axis=3).swapaxes(
                    0, 1
                )
                found.given[rows, i] = (
                    given[members, i].all(axis=1).reshape(len(rows), -1, span).all(2)
                )
                found.present[rows, i] = True
        return found
