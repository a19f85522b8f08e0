"""Tell runs of zeros apart: a closed season, a stock-out, a line not begun or ended, or chance."""

from typing import NamedTuple

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray, known_mean
from foresum.preparation.pace import Pace
from foresum.preparation.smoothing import median, spread
from foresum.runtime.compiled import kernel

_ORDINARY, _CLOSED, _OFF_SEASON, _STOCK_OUT, _UNOPENED = range(5)
_YEARS_SHUT, _WEEKS_SHUT = 3, 12  # looked back on, for a season or a weekday that is always zero
_MOST_OTHER_ZEROS = 0.2  # of the open periods; with more, the line is just slow
_RECURS = 0.6  # of zeros on a run's dates a year away, which make it a season
_BY_CHANCE = 1e-3  # a run less likely than this, at the line's rate of zeros, has a cause
# A steady line usually sells this many standard deviations above zero, and this many units.
_STEADY, _STEADY_COUNT = 1.5, 10
_PATIENCE = 1.25  # a power: the chance of selling again falls slowly at first
_SURE = 0.9  # a chance of selling again that is taken for certainty


class Zeros(NamedTuple):
    unopened: BoolArray  # (leaves, time)
    stock_out: BoolArray  # (leaves, time)
    closed: BoolArray  # (leaves, time + steps)
    off_season: BoolArray  # (leaves, time + steps)
    resumes: FloatArray  # (leaves,) the chance that a stock-out still under way will end


def read_zeros(y: FloatArray, steps: int, pace: Pace) -> Zeros:
    """Of (leaves, time) values, with NaN where one is unknown or has another explanation."""
    kinds = _classify(y, steps, pace.cycle, pace.is_daily, pace.closed, pace.blip)
    unopened, stock_out = (kinds[:, : y.shape[1]] == kind for kind in (_UNOPENED, _STOCK_OUT))
    resumes = _resumes(y, stock_out, pace)
    return Zeros(unopened, stock_out, kinds == _CLOSED, kinds == _OFF_SEASON, resumes)


def _resumes(y: FloatArray, stock_out: BoolArray, pace: Pace) -> FloatArray:
    """The chance falls to nothing as the run nears a closure, or as new lines take up the trade."""
    time = np.arange(y.shape[1])
    since = np.where(np.abs(y) > 0, time + 1, 0).max(axis=1)
    lengths = np.count_nonzero(stock_out & (time >= since[:, None]), axis=1)
    chance = 1 - np.minimum(lengths / pace.closed, 1) ** _PATIENCE
    first_sales = (np.abs(y) > 0).argmax(axis=1)
    for start in np.unique(since[lengths > 0]):
        quiet = (since == start) & (lengths > 0)
        lost = np.nansum(known_mean(y[quiet, max(start - pace.closed, 0) : start]))
        new = (np.abs(first_sales - start) <= pace.blip) & (since > start) & (first_sales > 0)
        taken_up = np.nansum(known_mean(y[new, start:])) / lost if lost > 0 else 0.0
        chance[quiet] *= 1 - np.clip(taken_up, 0, 1)
    return np.where(chance > _SURE, 1.0, chance)


@kernel
def _classify(
    y: FloatArray, steps: int, cycle: int, is_daily: bool, closed: int, blip: int
) -> IntArray:
    out = np.zeros((len(y), y.shape[1] + steps), np.int64)
    for i in range(len(y)):
        if _share_of_zeros(y[i], 0, y.shape[1]) > 0:
            if is_daily:
                _mark_off_season(y[i], 7, _WEEKS_SHUT, 0, out[i])
            if cycle > 1:
                _mark_off_season(y[i], cycle + is_daily, _YEARS_SHUT, 7 * is_daily, out[i])
            _mark_runs(y[i], cycle, closed, blip, out[i])
            _widen_seasons(y[i], cycle, out[i])
    return out


@kernel
def _share_of_zeros(y: FloatArray, start: int, stop: int) -> float:
    """NaN if none of those periods is known."""
    zeros, count = 0, 0
    for t in range(max(start, 0), min(stop, len(y))):
        zeros, count = zeros + (y[t] == 0), count + (not np.isnan(y[t]))
    return zeros / count if count else np.nan


@kernel
def _mark_off_season(y: FloatArray, cycle: int, cycles: int, reach: int, out: IntArray) -> None:
    """Phases that were zero in each of the last `cycles`, in a line that otherwise sells steadily.

    With `reach`, only those whose neighbours were zero too: a season, not a holiday.
    """
    n, zeros, others = len(y), 0, 0
    idle, once = np.zeros(cycle, np.bool_), np.zeros(cycle, np.bool_)
    for last in range(max(n - cycle, 0), n):
        seen, always = 0, True
        for t in range(last, max(last - cycles * cycle, -1), -cycle):
            if not np.isnan(y[t]):
                nearby = max(
                    _share_of_zeros(y, t - reach, t + 1), _share_of_zeros(y, t, t + reach + 1)
                )
                seen, always = seen + 1, always and nearby == 1
        idle[last % cycle], once[last % cycle] = always and seen >= max(2, cycles // 2), always
    # A line that was launched with its season has seen the time just before that only once.
    for phase in range(2 * cycle if cycles == _YEARS_SHUT else 0):
        idle[phase % cycle] |= once[phase % cycle] and idle[(phase - 1) % cycle]
    for t in range(max(n - cycles * cycle, 0), n):
        if out[t] == _ORDINARY and not idle[t % cycle] and not np.isnan(y[t]):
            zeros, others = zeros + (y[t] == 0), others + 1
    if others >= 4 and zeros <= _MOST_OTHER_ZEROS * others:
        for t in range(len(out)):
            if idle[t % cycle] and (t >= n or y[t] == 0):
                out[t] = _OFF_SEASON


@kernel
def _is_steady(y: FloatArray) -> bool:
    """Whether a line sold so evenly that a zero cannot be chance."""
    sold, count, whole = np.empty(len(y)), 0, True
    for value in y:
        if value > 0:
            sold[count], count, whole = value, count + 1, whole and value == np.floor(value)
    usual = median(sold[:count])
    is_even = count >= 3 and usual > _STEADY * spread(sold[:count], usual)
    return is_even and (usual >= _STEADY_COUNT or not whole)


@kernel
def _mark_runs(y: FloatArray, cycle: int, closed: int, blip: int, out: IntArray) -> None:
    n, year = len(y), max(cycle, 4)
    starts, stops, lengths = np.zeros((3, n + 1), np.int64)
    count, seen = 0, 0
    for t in range(n + 1):
        if t < n and y[t] == 0 and out[t] != _OFF_SEASON:
            starts[count] = starts[count] if lengths[count] else t
            lengths[count] += 1
        elif lengths[count] and (t == n or abs(y[t]) > 0):
            stops[count], count = t, count + 1
        seen += t < n and not np.isnan(y[t])
    for k in range(count):
        start, stop, length = starts[k], stops[k], lengths[k]
        before = _share_of_zeros(y, start - cycle, stop - cycle)
        after = _share_of_zeros(y, start + cycle, stop + cycle)
        # A run of a year or more covers its own dates of a year before.
        recurs = (before > _RECURS or after > _RECURS) and stop - start < cycle
        if recurs:
            continue
        zeros, longest = 0, 0
        for other in range(count):
            if other != k and starts[other] > start - _YEARS_SHUT * year:
                zeros, longest = zeros + lengths[other], max(longest, lengths[other])
        rate = (zeros + 0.5) / (min(seen - length, _YEARS_SHUT * year) + 1)
        if not _share_of_zeros(y, 0, start) < 1:  # nothing was sold before it
            sold = seen - length - zeros
            if rate**length < _BY_CHANCE and length > longest and sold > max(zeros, blip - 1):
                for t in range(stop):
                    out[t] = _UNOPENED
            continue
        steady = _is_steady(y[max(start - year, 0) : start])
        has_stopped = stop == n and rate**length < _BY_CHANCE and (steady or length > longest)
        is_rare = steady and count <= 2 + seen / cycle and (length >= blip or stop == n)
        if has_stopped and length >= closed:
            for t in range(start, len(out)):
                out[t] = _CLOSED if t >= n or y[t] == 0 else out[t]
        elif has_stopped or is_rare:
            for t in range(start, stop):
                out[t] = _STOCK_OUT if y[t] == 0 and out[t] == _ORDINARY else out[t]


@kernel
def _widen_seasons(y: FloatArray, cycle: int, out: IntArray) -> None:
    """A season that shuts a little earlier or later in one year is still that season."""
    start, inside = 0, 0
    for t in range(len(y) + 1):
        if t < len(y) and y[t] == 0 and out[t] != _CLOSED:
            inside += out[t] == _OFF_SEASON
            continue
        if inside > 1 + cycle // 100 and inside > (t - start) / 2:
            for s in range(start, t):
                out[s] = _OFF_SEASON
        start, inside = t + 1, 0
