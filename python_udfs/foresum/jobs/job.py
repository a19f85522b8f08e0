"""One job as the engine sees it: its settings, and all its tables as values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import sparse

from foresum.arrays import BoolArray, FloatArray
from foresum.calendars.periods import Grain, Timeline
from foresum.derived.hourly.hours import ByHour
from foresum.derived.ratio.ratios import Ratios
from foresum.evaluate.backtest import Trial
from foresum.evaluate.problems import problem_of
from foresum.fitting.base import BaseForecasts, Model
from foresum.fitting.basis import Basis
from foresum.fitting.outside import Outside
from foresum.forecasters.registry import build
from foresum.hierarchy.history import History
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.temporal import Horizon
from foresum.jobs.model_entries import External
from foresum.jobs.settings import Settings
from foresum.reconcile.engine import Note, Problem
from foresum.reconcile.methods import Method
from foresum.reconcile.pins import Override, replace_base

# The sums that backtests score: the lengths of the calendar periods that are published.
_SCORED_SPANS: dict[Grain, tuple[int, ...]] = {
    "day": (1, 7, 30, 91, 365),
    "week": (1,),
    "fortnight": (1,),
    "month": (1, 3, 12),
    "quarter": (1, 4),
    "year": (1,),
}


class Finding(NamedTuple):
    """A row of foresum_problems."""

    severity: str
    kind: str
    message: str
    series: int | None = None


class GivenOverride(NamedTuple):
    series: int
    grain: str
    period: date
    value: float
    is_pinned: bool


class Target(NamedTuple):
    name: str
    series: int
    grain: str
    period: date
    value: float
    actual: float | None  # once the period is over


@dataclass(frozen=True)
class Overrides:
    replacing: list[Override] = field(default_factory=list)
    pinned: list[Override] = field(default_factory=list)
    ignored: list[Note] = field(default_factory=list)  # those beyond the horizon
    doubts: list[str] = field(default_factory=list)  # about how the table was read
    given: list[GivenOverride] = field(default_factory=list)  # those in use, as they were written


@dataclass(frozen=True)
class PublishedPeriods:
    """The calendar periods that a job publishes."""

    keys: pl.DataFrame  # grain, period
    sums: FloatArray  # (periods, steps) what each step counts for in each
    to_date: FloatArray  # (series, periods) the part of each that has happened
    past: sparse.csr_array  # (periods, history) weights

    def rows(self, series: slice) -> pl.DataFrame:
        """The keys of a run of series, in the order of their (series, periods) values."""
        numbers = pl.DataFrame({"series_index": np.arange(series.start, series.stop)})
        return numbers.join(self.keys, how="cross", maintain_order="left_right")


@dataclass(frozen=True)
class Job:
    name: str
    written: str  # the settings as JSON
    settings: Settings
    series: pl.DataFrame  # series_index, series_id, labels, is_leaf
    calendar: pl.DataFrame  # a row per period of history and horizon, and per grain that holds it
    basis: Basis
    overrides: Overrides = field(default_factory=Overrides)
    targets: tuple[Target, ...] = ()
    scenarios: tuple[str, ...] = ()
    outside: Mapping[str, Outside] = field(default_factory=dict)  # by model
    findings: tuple[Finding, ...] = ()  # from reading it

    @property
    def history(self) -> History:
        return self.basis.history

    @property
    def hierarchy(self) -> Hierarchy:
        return self.basis.history.hierarchy

    @property
    def horizon(self) -> Horizon:
        return self.basis.horizon

    @property
    def timeline(self) -> Timeline:
        return self.basis.timeline

    @cached_property
    def methods(self) -> list[Method]:
        return self.settings.parsed_methods(self.timeline.grain)

    @cached_property
    def trial(self) -> Trial:
        settings = self.settings
        spans = tuple(k for k in _SCORED_SPANS[self.timeline.grain] if k <= settings.horizon)
        # Forecasts made elsewhere have their own origins, and every model is scored on the same.
        dated = [set(own.means) for own in self.outside.values() if len(own.means) > 1]
        return Trial(
            settings.backtest,
            settings.intervals,
            self.basis,
            settings.horizon,
            spans,
            self.methods,
            settings.non_negative,
            sorted(set.intersection(*dated) - {self.history.periods}) if dated else None,
            ByHour() if settings.by_hour else Ratios() if settings.per else None,
        )

    @cached_property
    def published(self) -> PublishedPeriods:
        keys = (
            self.calendar.filter("is_forecast")
            .select("grain", "period")
            .unique(maintain_order=True)
        )
        rows, n = (
            self.calendar.join(keys.with_row_index(), ["grain", "period"]),
            self.history.periods,
        )
        shares = np.zeros((len(keys), n + self.horizon.steps))
        shares[rows["index"], rows["period_index"]] = rows["weight"]
        past = sparse.csr_array(shares[:, :n])
        to_date = np.nan_to_num(self.history.values) @ past.T
        to_date += np.outer(self.basis.so_far, shares[:, n])
        return PublishedPeriods(keys, np.ascontiguousarray(shares[:, n:]), to_date, past)

    def fitted_as(self, entry: Model | External) -> Model:
        """Forecasts made elsewhere borrow the dynamics of the fallback model."""
        return (
            entry
            if isinstance(entry, Model)
            else Model(entry.name, [build(self.settings.fallback)])
        )

    def problem(self, base: BaseForecasts, change: FloatArray | float = 0.0) -> Problem:
        """Base forecasts to reconcile, under the job's overrides and constraints."""
        return replace(
            problem_of(self.basis, base, self.settings.non_negative),
            base=replace_base(base.mean + change, self.horizon, self.overrides.replacing),
            pinned=self.overrides.pinned,
            idle=None if base.idle is None else self._reopened(base.idle.copy()),
        )

    def _reopened(self, idle: BoolArray) -> BoolArray:
        """A planner who gives a number for what is wholly closed knows that it will open."""
        start = self.horizon.finest.start
        for own in (*self.overrides.replacing, *self.overrides.pinned):
            cells = (
                self.hierarchy.summing[[own.series]].indices,
                slice(own.slots.start - start, own.slots.stop - start),
            )
            idle[cells] &= not idle[cells].all()
        return idle
