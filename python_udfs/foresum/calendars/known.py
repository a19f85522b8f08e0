"""What a job says of its periods, besides their values."""

from dataclasses import dataclass, replace

from foresum.arrays import BoolArray, IntArray


@dataclass(frozen=True)
class Known:
    places: tuple[tuple[str, ...], ...] = ((),)  # sets of countries whose holidays apply
    place_of: IntArray | None = None  # (series,) positions in `places`; none means the first
    event_names: tuple[str, ...] = ()
    events: BoolArray | None = None  # (leaves, events, periods of history and horizon)
    ignored: BoolArray | None = None  # (leaves, periods of history)

    def seen_from(self, kept: IntArray, leaves: IntArray) -> "Known":
        """For the `kept` series, of which `leaves` are the leaves."""
        return replace(
            self,
            place_of=None if self.place_of is None else self.place_of[kept],
            events=None if self.events is None else self.events[leaves],
            ignored=None if self.ignored is None else self.ignored[leaves],
        )
