"""What preparation is given."""

from dataclasses import dataclass

import numpy as np

from foresum.arrays import BoolArray, DateArray, FloatArray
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

    @property
    def is_related(self) -> bool:
        """Whether the leaves are parts of one whole, and so say something of each other."""
        return self.hierarchy.size > len(self.leaves)

    @property
    def floor(self) -> FloatArray:
        """(leaves, 1): zero, for a leaf that has never been under it."""
        return np.where((self.leaves < 0).any(axis=1, keepdims=True), -np.inf, 0.0)

    @property
    def is_quiet(self) -> BoolArray:
        """(leaves, time): the periods after a leaf's last sale."""
        return ~np.logical_or.accumulate(np.abs(self.leaves[:, ::-1]) > 0, axis=1)[:, ::-1]
