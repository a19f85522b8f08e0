"""All that a job's forecasts are made from, at its own origin or an earlier one."""

from dataclasses import dataclass, replace

import numpy as np

from foresum.arrays import DateArray, IntArray, TextArray
from foresum.calendars.periods import Timeline
from foresum.forecasters.drivers import DriverTable
from foresum.hierarchy.history import History
from foresum.hierarchy.temporal import Horizon


@dataclass(frozen=True)
class Basis:
    history: History
    timeline: Timeline
    horizon: Horizon
    season_length: int
    names: TextArray | None = None  # (series,)
    groups: IntArray | None = None  # (series,) which are modelled jointly; -1 for none
    drivers: DriverTable | None = None

    @property
    def periods(self) -> range:
        """The job's numbers for the periods of history."""
        return range(self.history.start, self.history.start + self.history.periods)

    def days(self, span: int = 1) -> DateArray:
        """Where the blocks of `span` start, through history and horizon and one more."""
        first = self.periods.start + len(self.periods) % span
        return self.timeline.days(
            np.arange(first, self.periods.stop + self.horizon.steps + 1, span)
        )

    def until(
        self, stop: int, window: int | None = None, future_known: bool = False
    ) -> tuple["Basis", IntArray]:
        """The basis as it stood after `stop` periods, and the positions here of its series."""
        history, kept = self.history.until(stop, window)
        earlier = replace(
            self,
            history=history,
            names=None if self.names is None else self.names[kept],
            groups=None if self.groups is None else self.groups[kept],
            drivers=self.drivers and self.drivers.seen_from(stop, kept, future_known),
        )
        return earlier, kept
