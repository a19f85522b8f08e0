"""The plain members' forecasts from earlier origins, beside what then happened."""

from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, IntArray, known_median
from foresum.forecasters.auto.members import forecast_members
from foresum.forecasters.auto.past import Past

_ORIGINS, _LEADS = 16, 6  # the most that are tried
_CROWDING = 1.5  # a power: origins lie closer together towards the present
_FEWEST_BLOCKS = 6  # that stand for a year, where it is shorter


class Tried(NamedTuple):
    past: Past
    at: IntArray  # (origins, 1) the last block seen
    leads: IntArray  # (1, leads)
    members: FloatArray  # (members, series, origins, leads)
    middle: FloatArray  # (series, origins, leads) their median

    @classmethod
    def of(cls, past: Past, total: Past | None, at: IntArray, leads: IntArray) -> "Tried":
        members = forecast_members(past, total, at, leads)
        return cls(past, at, leads, members, known_median(members, axis=0))

    @classmethod
    def now(cls, past: Past, total: Past | None, blocks: int) -> "Tried":
        return cls.of(past, total, np.array([[past.blocks - 1]]), np.arange(1, blocks + 1)[None])

    @classmethod
    def earlier(cls, past: Past, total: Past | None, blocks: int) -> "Tried":
        """From the last two years, or the last two horizons of `blocks`."""
        ago = _spread_over(2 * max(past.year, _FEWEST_BLOCKS, blocks), _ORIGINS, _CROWDING)
        leads = np.union1d(1, _spread_over(blocks, _LEADS))
        return cls.of(past, total, past.blocks - 1 - ago[:, None], leads[None])

    @property
    def actual(self) -> FloatArray:
        return self.past.outcomes(self.at + self.leads)

    @property
    def weights(self) -> FloatArray:
        """Recent trials count for more, and so do long ones, of which a horizon has more."""
        ago = (self.past.blocks - 1 - self.at - self.leads).clip(0)
        fading = 0.5 ** (ago / max(self.past.year, _FEWEST_BLOCKS))
        return np.asarray(fading * np.sqrt(self.leads / self.leads.max()))


def _spread_over(most: int, count: int, power: float = 1.0) -> IntArray:
    return np.unique(np.ceil(most * np.linspace(0, 1, count + 1)[1:] ** power)).astype(np.int64)
