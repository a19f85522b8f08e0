"""What a job says of its periods, besides their values."""

from collections.abc import Container
from dataclasses import dataclass, replace

from foresum.arrays import BoolArray, IntArray


@dataclass(frozen=True)
class Known:
    places: tuple[tuple[str, ...], ...] = ((),)  # sets of countries whose holidays apply
    place_of: IntArray | None = None  # (series,) positions in `places`; none means the first
    event_names: tuple[str, ...] = ()
    events: BoolArray | None = None  # (leaves, events, periods of history and horizon)
    ignored: BoolArray | None = None  # (leaves, periods of history)

    def seen_from(
        self, stop: int, kept: IntArray, leaves: IntArray, planned: Container[str]
    ) -> "Known":
        """For the `kept` series and their `leaves`. After `stop`, only `planned` events stay."""
        events = None if self.events is None else self.events[leaves]
        if events is not None:
            events[:, [name not in planned for name in self.event_names], stop:] = False
        return replace(
            self,
            place_of=None if self.place_of is None else self.place_of[kept],
            events=events,
            ignored=None if self.ignored is None else self.ignored[leaves],
        )
