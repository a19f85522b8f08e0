"""All that a job's forecasts are made from, at its own origin or an earlier one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from foresum.arrays import BoolArray, DateArray, FloatArray, IntArray, TextArray
from foresum.calendars.known import Known
from foresum.calendars.periods import Timeline
from foresum.fitting.drivers import DriverTable
from foresum.hierarchy.across_time import AcrossTime
from foresum.hierarchy.ceilings import Ceilings
from foresum.hierarchy.history import History
from foresum.hierarchy.hours import Hours
from foresum.hierarchy.life_cycle import LifeCycle
from foresum.hierarchy.panel import PanelDrivers
from foresum.hierarchy.temporal import Horizon, past_blocks
from foresum.preparation.pace import Pace, pace_of
from foresum.preparation.raw import Raw

LIFE_CYCLE = "life_cycle"  # its name among what a backtest may know


@dataclass(frozen=True)
class Basis:
    history: History
    timeline: Timeline
    horizon: Horizon
    season_length: int
    names: TextArray | None = None  # (series,)
    groups: IntArray | None = None  # (series,) which are modelled jointly; -1 for none
    drivers: DriverTable | None = None
    known: Known = Known()  # noqa: RUF009 - frozen
    clean: bool = True
    signed: bool = False  # forecasts may go below zero, though history has not
    across_time: AcrossTime = "sum"
    ceilings: Ceilings | None = None
    life: LifeCycle | None = None
    denominators: History | None = None
    hours: Hours | None = None

    @cached_property
    def lent(self) -> "Basis":
        """With the histories that the life cycle gives its leaves."""
        if self.life is None:
            return self
        leaves = self.life.lent(self.history.leaves, self.history.start, self.pace.year)
        return replace(self, history=replace(self.history, leaves=leaves), life=None)

    @cached_property
    def so_far(self) -> FloatArray:
        """(series,) what has happened of the first step. Only the rest of it is forecast."""
        if self.hours is None:
            return np.zeros(self.history.hierarchy.size)
        return self.history.hierarchy.sum_up(self.hours.so_far(self.periods.stop))

    @cached_property
    def happened(self) -> FloatArray:
        """(series, periods + 1) history, with zero before a series starts, and then `so_far`."""
        return np.column_stack([np.nan_to_num(self.history.values), self.so_far])

    @property
    def periods(self) -> range:
        """The job's numbers for the periods of history."""
        return range(self.history.start, self.history.start + self.history.periods)

    @property
    def pace(self) -> Pace:
        return pace_of(self.timeline.grain, self.season_length)

    @property
    def driver_names(self) -> list[str]:
        """Of the drivers and the events."""
        columns = self.drivers.columns if self.drivers else ()
        return [*(column.name for column in columns), *self.known.event_names]

    @property
    def has_ended(self) -> BoolArray:
        """(leaves, periods of history), by the life cycle."""
        count = len(self.history.leaves)
        stops = self.life.stops(count) if self.life else np.full(count, np.inf)
        return np.asarray(np.array(self.periods) >= stops[:, None])

    def open_shares(self, periods: IntArray) -> FloatArray:
        """(leaves, periods) of its lent history's forecast, that the life cycle leaves each."""
        assert self.life
        return self.life.shares(self.history.leaves, self.history.start, self.pace.year, periods)

    def non_negative(self, setting: bool | None) -> BoolArray:
        """(leaves,) to keep so. Days that never were under zero may have hours that were."""
        found = self.lent.history.non_negative(setting)
        return found & ~self.hours.is_signed if self.hours and setting is None else found

    def ceilings_ahead(self, non_negative: BoolArray) -> Ceilings | None:
        """By step. One that has been passed already leaves `non_negative` leaves nothing."""
        if self.ceilings is None:
            return None
        floor = np.where(self.history.hierarchy.any_leaf(~non_negative), -np.inf, 0.0)
        return self.ceilings.ahead(self.periods.stop, self.horizon.steps, self.happened, floor)

    def days(self, span: int = 1) -> DateArray:
        """Where the blocks of `span` start, through history and horizon and one more."""
        first = self.periods.start + len(self.periods) % span
        return self.timeline.days(
            np.arange(first, self.periods.stop + self.horizon.steps + 1, span)
        )

    def with_events(self, drivers: PanelDrivers, span: int) -> PanelDrivers:
        """`drivers` and the job's events, as the share of each series and block that is in one."""
        events, hierarchy = self.raw(None).known.events, self.history.hierarchy
        if events is None:
            return drivers
        shares = hierarchy.sum_up(events.astype(np.float64)) / hierarchy.leaf_counts[:, None, None]
        blocks = past_blocks(shares, span) / span
        paths = np.repeat(blocks[:, None], drivers.values.shape[1], axis=1)
        has_any = np.repeat(drivers.present.any(axis=1, keepdims=True), blocks.shape[1], axis=1)
        return PanelDrivers(
            drivers.names + self.known.event_names,
            np.concatenate([drivers.values, paths], axis=2),
            np.concatenate([drivers.given, np.ones(blocks.shape, np.bool_)], axis=1),
            np.hstack([drivers.present, has_any]),
            drivers.events + self.known.event_names,
            drivers.unlogged + self.known.event_names,
        )

    def raw(self, drivers: PanelDrivers | None) -> Raw:
        """What preparation is given."""
        start, stop, known = self.periods.start, self.periods.stop, self.known
        known = replace(
            known,
            events=None
            if known.events is None
            else known.events[..., start : stop + self.horizon.steps],
            ignored=None if known.ignored is None else known.ignored[:, start:stop],
        )
        return Raw(
            self.history.hierarchy,
            self.history.leaves,
            self.horizon.steps,
            self.season_length,
            self.pace,
            self.days(),
            known,
            drivers,
            self.clean,
            self.signed,
        )

    def until(
        self,
        stop: int,
        window: int | None = None,
        future_known: bool = False,
        planned: Sequence[str] = (),
    ) -> tuple["Basis", IntArray]:
        """The basis as it stood after `stop` periods, and the positions here of its series.

        Of drivers, events and the life cycle, only the `planned` have their future, or with
        `future_known` all do.
        """
        planned = [*self.driver_names, LIFE_CYCLE] if future_known else planned
        started = ~np.isnan(self.history.leaves[:, stop - 1])
        life = self.life and self.life.seen_from(stop, started, LIFE_CYCLE in planned)
        newcomers = life.newcomers if life else []
        history, kept = self.history.until(stop, window, newcomers)
        first = self.history.hierarchy.leaves.start
        leaves = kept[kept >= first] - first
        earlier = replace(
            self,
            history=history,
            names=None if self.names is None else self.names[kept],
            groups=None if self.groups is None else self.groups[kept],
            drivers=self.drivers and self.drivers.seen_from(stop, kept, planned),
            known=self.known.seen_from(stop, kept, leaves, planned),
            ceilings=self.ceilings and self.ceilings.of_series(kept),
            life=life and life.among(leaves),
            denominators=self.denominators and self.denominators.until(stop, window, newcomers)[0],
            hours=self.hours and self.hours.until(stop, leaves),
        )
        return earlier, kept
