"""All that a job's forecasts are made from, at its own origin or an earlier one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from foresum.arrays import DateArray, IntArray, TextArray
from foresum.calendars.known import Known
from foresum.calendars.periods import Timeline
from foresum.fitting.drivers import DriverTable
from foresum.hierarchy.history import History
from foresum.hierarchy.panel import PanelDrivers
from foresum.hierarchy.temporal import Horizon, past_blocks
from foresum.preparation.pace import Pace, pace_of
from foresum.preparation.raw import Raw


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

        Only the `planned` drivers and events have their future, or with `future_known` all do.
        """
        planned = self.driver_names if future_known else planned
        history, kept = self.history.until(stop, window)
        first = self.history.hierarchy.leaves.start
        leaves = kept[kept >= first] - first
        earlier = replace(
            self,
            history=history,
            names=None if self.names is None else self.names[kept],
            groups=None if self.groups is None else self.groups[kept],
            drivers=self.drivers and self.drivers.seen_from(stop, kept, planned),
            known=self.known.seen_from(stop, kept, leaves, planned),
        )
        return earlier, kept
