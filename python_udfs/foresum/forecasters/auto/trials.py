"""The plain members' forecasts from earlier origins, beside what then happened."""

from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.forecasters.auto.members import forecast_members
from foresum.forecasters.auto.past import Past
from foresum.runtime.compiled import kernel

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
        middle = _medians(members.reshape(len(members), -1)).reshape(members.shape[1:])
        return cls(past, at, leads, members, middle)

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


@kernel
def _medians(values: FloatArray) -> FloatArray:
    """Of each short column's known values. NumPy takes many times as long over so many sorts."""
    out, ordered = np.full(values.shape[1], np.nan), np.empty(len(values))
    for column in range(len(out)):
        count = 0
        for row in range(len(values)):
            value, place = values[row, column], count
            if np.isnan(value):
                continue
            while place and ordered[place - 1] > value:
                ordered[place] = ordered[place - 1]
                place -= 1
            ordered[place], count = value, count + 1
        if count:
            out[column] = (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    return out


def _spread_over(most: int, count: int, power: float = 1.0) -> IntArray:
    return np.unique(np.ceil(most * np.linspace(0, 1, count + 1)[1:] ** power)).astype(np.int64)
