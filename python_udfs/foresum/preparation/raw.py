"""What preparation is given."""

from dataclasses import dataclass

from foresum.arrays import DateArray, FloatArray
from foresum.calendars.known import Known
from foresum.hierarchy.panel import PanelDrivers
from foresum.hierarchy.series import Hierarchy
from foresum.preparation.pace import Pace


@dataclass(frozen=True)
class Raw:
    """Events and ignored periods are cut to this history."""

    hierarchy: Hierarchy
    leaves: FloatArray  # (leaves, time); NaN only before a leaf starts
    steps: int
    season_length: int
    pace: Pace
    days: DateArray | None = None  # the edges of the periods of history and horizon
    known: Known = Known()  # noqa: RUF009 - frozen
    drivers: PanelDrivers | None = None
    clean: bool = True
    signed: bool = False  # forecasts may go below zero, though history has not

    @property
    def periods(self) -> int:
        return int(self.leaves.shape[1])
