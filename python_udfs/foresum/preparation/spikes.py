"""Spikes and dips: lone values that nothing explains, and that are rare. Sizes are in logs."""

import numpy as np
from numpy.typing import NDArray

from foresum.arrays import BoolArray, FloatArray
from foresum.preparation.effects import Effects
from foresum.preparation.prepared import Change
from foresum.preparation.raw import Raw
from foresum.preparation.smoothing import spread
from foresum.runtime.compiled import kernel

_LEAST_SPIKE, _LEAST_FOR_A_YEAR = 0.33, 1.0  # a whole year is seldom a fault
_SURE = 5.0  # standard deviations, of the whole series and of the periods nearby
_NEARBY = (6, 45)  # the fewest and most periods on either side; between them, a year
_AT_THE_END = 1.5  # times as large: with nothing after it, it may be the start of something
_OWN = 0.3  # of the error must be in the value itself, and not an effect that failed to come
_ECHO, _ECHO_WITH_SEASON = 0.5, 0.7  # of it, about a year before or after, make it a season
_COMMON = 0.03  # of a series' periods; spikes more common than that are how it trades


def read_spikes(raw: Raw, effects: Effects, explained: BoolArray) -> NDArray[np.int8]:
    """(leaves, time) of `Change`, in periods that are neither set aside nor `explained`."""
    n, errors = raw.periods, np.where(explained | (not raw.clean), np.nan, effects.errors)
    excess = effects.observed + effects.calendar[:, :n] + effects.driven[:, 0, :n] - effects.level
    found = _find(errors, excess, effects.noise, raw.pace.cycle, raw.pace.blip)
    return (found * np.where(errors > 0, Change.SPIKE, Change.DIP)).astype(np.int8)


@kernel
def _find(
    errors: FloatArray, excess: FloatArray, noise: FloatArray, cycle: int, blip: int
) -> BoolArray:
    """Among (series, time) errors. `excess` is the errors and the calendar's effects together."""
    out, n = np.zeros(errors.shape, np.bool_), errors.shape[1]
    reach, slack = min(max(cycle, _NEARBY[0]), _NEARBY[1]), max(cycle // 12, 1)
    least = _LEAST_SPIKE if cycle > 1 else _LEAST_FOR_A_YEAR
    for i in range(len(errors)):
        own, count, seen = errors[i], 0, 0
        for t in range(n):
            seen += not np.isnan(own[t])
            bar = max(least, _SURE * noise[i]) * (_AT_THE_END if t >= n - blip else 1.0)
            if not abs(own[t]) > bar:
                continue
            is_fault = abs(own[t]) > _SURE * spread(own[max(t - reach, 0) : t + reach + 1], 0.0)
            is_fault &= excess[i, t] / own[t] > _OWN
            for other in (t - cycle, t + cycle):
                for s in range(max(other - slack, 0), min(other + slack + 1, n * (cycle > 1))):
                    is_fault &= not own[s] / own[t] > _ECHO
                    is_fault &= not excess[i, s] / excess[i, t] > _ECHO_WITH_SEASON
            out[i, t], count = is_fault, count + is_fault
        run = 0  # of like errors at the very end, which past a blip are a new level
        while run < n and own[n - 1 - run] / own[n - 1] > _ECHO:
            run += 1
        for t in range(0 if count > 2 + _COMMON * seen else n - run if run > blip else n, n):
            out[i, t] = False
    return out
