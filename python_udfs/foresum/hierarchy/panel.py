"""What every forecaster is given: many series at one span, their dates, and the known future."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from foresum.arrays import BoolArray, DateArray, FloatArray, IntArray, TextArray


@dataclass(frozen=True)
class PanelDrivers:
    """Explanatory series over a panel's history and horizon."""

    names: tuple[str, ...]
    # (series, paths, drivers, time + horizon). The paths share their past; the first is the
    # baseline, and the rest are scenarios.
    values: FloatArray
    given: BoolArray  # (series, drivers, time + horizon); false where a value is itself a forecast
    present: BoolArray  # (series, drivers); false where a series goes without that driver
    events: tuple[str, ...] = ()  # the dummies among the names
    unlogged: tuple[str, ...] = ()  # never taken in logs

    def rows(self, rows: IntArray) -> "PanelDrivers":
        return replace(
            self, values=self.values[rows], given=self.given[rows], present=self.present[rows]
        )


@dataclass(frozen=True)
class Panel:
    values: FloatArray  # (series, time); NaN only before a series starts
    season_length: int
    horizon: int
    # (time + horizon + 1,) the day on which each period starts. Bare lists of numbers have none.
    days: DateArray | None = None
    drivers: PanelDrivers | None = None
    names: TextArray | None = None  # (series,)
    groups: IntArray | None = None  # (series,) which are modelled jointly; -1 for none
    seasonless: BoolArray | None = None  # (series,) whose seasons preparation has taken out
    signed: bool = False  # forecasts may go below zero, though history has not
    made_up: BoolArray | None = None  # (series, time) filled in, and so with no error to learn from

    @classmethod
    def of(cls, series: Sequence[FloatArray], season_length: int, horizon: int) -> "Panel":
        """Undated series of any lengths, lined up at their ends."""
        values = np.full((len(series), max(map(len, series))), np.nan)
        for row, own in zip(values, series, strict=True):
            row[len(row) - len(own) :] = own
        return cls(values, season_length, horizon)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def periods(self) -> int:
        return int(self.values.shape[1])

    @property
    def scenario_count(self) -> int:
        return self.drivers.values.shape[1] - 1 if self.drivers else 0

    @property
    def period_days(self) -> float | None:
        """The mean length of a period."""
        return None if self.days is None else float(np.diff(self.days).astype(np.int64).mean())

    @cached_property
    def counts(self) -> IntArray:
        """How many periods each series has."""
        return np.asarray(np.count_nonzero(~np.isnan(self.values), axis=1))

    @cached_property
    def lowest(self) -> FloatArray:
        return np.asarray(np.fmin.reduce(self.values, axis=1))

    @cached_property
    def highest(self) -> FloatArray:
        return np.asarray(np.fmax.reduce(self.values, axis=1))

    @cached_property
    def nonzero_counts(self) -> IntArray:
        return np.asarray(np.count_nonzero(np.abs(self.values) > 0, axis=1))

    def rows(self, rows: IntArray) -> "Panel":
        """Some of the series, by ascending position."""
        if len(rows) == len(self):
            return self
        return replace(
            self,
            values=self.values[rows],
            drivers=self.drivers and self.drivers.rows(rows),
            names=None if self.names is None else self.names[rows],
            groups=None if self.groups is None else self.groups[rows],
            seasonless=None if self.seasonless is None else self.seasonless[rows],
            made_up=None if self.made_up is None else self.made_up[rows],
        )

    def until(self, stop: int, horizon: int) -> "Panel":
        """The panel as it would have been after `stop` periods, with the drivers known."""
        end, drivers = stop + horizon, self.drivers
        return replace(
            self,
            values=self.values[:, :stop],
            horizon=horizon,
            made_up=None if self.made_up is None else self.made_up[:, :stop],
            days=None if self.days is None else self.days[: end + 1],
            drivers=drivers
            and replace(drivers, values=drivers.values[..., :end], given=drivers.given[..., :end]),
        )
