"""Spikes and dips: lone values that nothing explains, and that are rare. Sizes are in logs."""

import numpy as np
from numpy.typing import NDArray

from foresum.arrays import BoolArray, FloatArray
from foresum.preparation.effects import Effects
from foresum.preparation.faults import Faults
from foresum.preparation.pace import Pace
from foresum.preparation.prepared import Change
from foresum.preparation.raw import Raw
from foresum.runtime.compiled import kernel

_LEAST_SPIKE, _LEAST_FOR_A_YEAR = 0.33, 1.0  # a whole year is seldom a fault
_SURE = 5.0  # standard deviations
_ECHO, _ECHO_WITH_SEASON = 0.5, 0.7  # of it, about a year before or after, make it a season
_UNLIKE = 4.0  # times the last error: one before it that is larger did not last
_COLLAPSE = 0.5  # of the total a year before
_FEWEST_SHARING = 2  # leaves
_COMMON = 0.03  # of a series' periods; spikes more common than that are how it trades


def read_spikes(
    raw: Raw, faults: Faults, effects: Effects, in_event: BoolArray
) -> NDArray[np.int8]:
    """(leaves, time) of `Change`, in periods that are neither set aside nor in an event."""
    # Just after a shock, a low value is the way back, and the level is no guide.
    explained, block = in_event.copy(), raw.pace.block
    explained[:, block:] |= faults.changes[:, :-block] == Change.SHOCK
    # Nor is it a leaf's fault when the whole job has collapsed for longer than a blip.
    total, since = np.nansum(raw.leaves, axis=0), raw.periods - raw.pace.blip - 1
    if since >= (year := raw.pace.cycle) and raw.is_related:
        explained[:, since:] |= (total[since:] < _COLLAPSE * total[since - year : -year]).all()
    n, errors = raw.periods, np.where(explained | (not raw.clean), np.nan, effects.errors)
    excess = effects.observed + effects.known[:, :n] - effects.level
    found = _find(errors, excess, effects.noise, raw.pace.cycle, raw.pace.blip)
    if raw.is_related and not raw.pace.is_fine:
        found &= ~_may_be_season(found & (errors > 0), errors, raw.pace)
    return (found * np.where(errors > 0, Change.SPIKE, Change.DIP)).astype(np.int8)


def _may_be_season(spikes: BoolArray, errors: FloatArray, pace: Pace) -> BoolArray:
    """(time,): a peak in most leaves at once, at a time of year that history has seen only once."""
    n, counts = spikes.shape[1], np.count_nonzero(~np.isnan(errors), axis=0)
    time = np.arange(n)
    is_shared = (spikes.sum(axis=0) > counts / 2) & (counts >= _FEWEST_SHARING)
    return np.asarray(
        is_shared & (time < min(pace.cycle, n - pace.blip)) & (time + pace.cycle >= n)
    )


@kernel
def _find(
    errors: FloatArray, excess: FloatArray, noise: FloatArray, cycle: int, blip: int
) -> BoolArray:
    """Among (series, time) errors. `excess` is the errors and the calendar's effects together."""
    out, n = np.zeros(errors.shape, np.bool_), errors.shape[1]
    least, slack = _LEAST_SPIKE if cycle > 1 else _LEAST_FOR_A_YEAR, max(cycle // 12, 1)
    for i in range(len(errors)):
        own, count, seen = errors[i], 0, 0
        for t in range(n):
            seen += not np.isnan(own[t])
            if not abs(own[t]) > max(least, _SURE * noise[i]):
                continue
            is_fault = True
            for other in (t - cycle, t + cycle):
                for s in range(max(other - slack, 0), min(other + slack + 1, n * (cycle > 1))):
                    is_fault &= not own[s] / own[t] > _ECHO
                    is_fault &= not excess[i, s] / excess[i, t] > _ECHO_WITH_SEASON
            out[i, t], count = is_fault, count + is_fault
        run = 0  # of like errors at the very end, which past a blip are a new level
        while run < n and _ECHO < own[n - 1 - run] / own[n - 1] < _UNLIKE:
            run += 1
        for t in range(0 if count > 2 + _COMMON * seen else n - run if run > blip else n, n):
            out[i, t] = False
    return out
