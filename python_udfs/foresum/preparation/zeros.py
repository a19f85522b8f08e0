"""Tell runs of zeros apart: a closure, a closed season, a stock-out, or just a slow line."""

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.preparation.smoothing import median, spread
from foresum.runtime.compiled import kernel

ORDINARY, CLOSED, OFF_SEASON, STOCK_OUT = range(4)


@kernel
def _share_of_zeros(y: FloatArray, start: int, stop: int) -> float:
    """NaN if none of those periods is known."""
    zeros, count = 0, 0
    for t in range(max(start, 0), min(stop, len(y))):
        zeros, count = zeros + (y[t] == 0), count + (not np.isnan(y[t]))
    return zeros / count if count else np.nan


@kernel
def _mark_idle_phases(y: FloatArray, cycle: int, cycles: int, reach: int, out: IntArray) -> None:
    """Phases that were zero in each of the last `cycles`, in a line that otherwise sells steadily.

    With `reach`, only those whose neighbours were zero too: a season, not a holiday.
    """
    n, idle, zeros, others = len(y), np.zeros(cycle, np.bool_), 0, 0
    for phase in range(min(cycle, n)):
        last = n - 1 - phase
        seen, always = 0, True
        for t in range(last, max(last - cycles * cycle, -1), -cycle):
            if not np.isnan(y[t]):
                nearby = max(
                    _share_of_zeros(y, t - reach, t + 1), _share_of_zeros(y, t, t + reach + 1)
                )
                seen, always = seen + 1, always and y[t] == 0 and nearby == 1
        idle[last % cycle] = always and seen >= max(2, cycles // 2)
    for t in range(max(n - cycles * cycle, 0), n):
        if out[t] == ORDINARY and not idle[t % cycle] and not np.isnan(y[t]):
            zeros, others = zeros + (y[t] == 0), others + 1
    if others >= 4 and zeros <= 0.2 * others:
        for t in range(len(out)):
            if idle[t % cycle] and (t >= n or y[t] == 0):
                out[t] = OFF_SEASON


@kernel
def _is_steady(y: FloatArray, start: int, stop: int) -> bool:
    """Whether a line sold so evenly in those periods that a zero cannot be chance."""
    sold = np.full(max(stop - max(start, 0), 0), np.nan)
    count, whole = 0, True
    for k in range(len(sold)):
        value = y[stop - len(sold) + k]
        if value > 0:
            sold[k], count = value, count + 1
            whole &= value == np.floor(value)
    usual = median(sold)
    return count >= 3 and usual > 1.5 * spread(sold, usual) and (usual >= 10 or not whole)


@kernel
def _mark_runs(y: FloatArray, cycle: int, closed: int, blip: int, out: IntArray) -> None:
    n, runs, start = len(y), np.empty((len(y), 3), np.int64), -1
    count, zeros, seen = 0, 0, 0
    for t in range(n + 1):
        if t < n and (np.isnan(y[t]) or (out[t] == OFF_SEASON and start < 0)):
            continue
        if t < n and y[t] == 0:
            start = t if start < 0 else start
        elif start >= 0:
            length = 0
            for s in range(start, t):
                length += y[s] == 0 and out[s] != OFF_SEASON
            runs[count, 0], runs[count, 1], runs[count, 2] = start, t, length
            count, start = count + 1, -1
        seen += t < n
    for k in range(count):
        start, stop, length = runs[k]
        before = _share_of_zeros(y, start - cycle, stop - cycle) if cycle > 1 else 0.0
        after = _share_of_zeros(y, start + cycle, stop + cycle) if cycle > 1 else 0.0
        # A long closure covers its own dates of a year before.
        recurs = (before > 0.6 or after > 0.6) and stop - start < cycle
        # Against the line's other zeros, were they scattered by chance.
        zeros, longest = 0, 0
        for other in range(count):
            if other != k and runs[other, 0] > start - 3 * max(cycle, 4):
                zeros, longest = zeros + runs[other, 2], max(longest, runs[other, 2])
        lately = min(seen - length, 3 * max(cycle, 4))
        is_chance = ((zeros + 0.5) / (lately + 1)) ** length > 1e-3
        steady = _is_steady(y, start - max(cycle, 4), start)
        if recurs or np.isnan(_share_of_zeros(y, 0, start)):
            continue
        kind = ORDINARY
        if stop == n and length >= closed and not is_chance:
            kind = CLOSED if length > longest or steady else ORDINARY
        elif steady and count <= 2 + seen / cycle and (stop < n or length <= blip):
            kind = STOCK_OUT if length >= blip or stop == n else ORDINARY
        for t in range(start, len(out) if kind == CLOSED else stop if kind else start):
            if t >= n or (y[t] == 0 and (kind == CLOSED or out[t] != OFF_SEASON)):
                out[t] = kind


@kernel
def _widen_seasons(y: FloatArray, cycle: int, out: IntArray) -> None:
    """A season that shuts a little earlier or later in one year is still that season."""
    start, inside = 0, 0
    for t in range(len(y) + 1):
        if t < len(y) and y[t] == 0 and out[t] != CLOSED:
            inside += out[t] == OFF_SEASON
            continue
        if inside > 1 + cycle // 100 and inside > (t - start) / 2:
            for s in range(start, t):
                out[s] = OFF_SEASON
        start, inside = t + 1, 0


@kernel
def classify_zeros(y: FloatArray, steps: int, cycle: int, closed: int, blip: int) -> IntArray:
    """The kind of each period of (series, time) values, and of the `steps` after them."""
    out = np.zeros((len(y), y.shape[1] + steps), np.int64)
    for i in range(len(y)):
        if _share_of_zeros(y[i], 0, y.shape[1]) > 0:
            daily = cycle == 364
            if daily:
                _mark_idle_phases(y[i], 7, 12, 0, out[i])
            if cycle > 1:
                _mark_idle_phases(y[i], cycle + daily, 3, 7 * daily, out[i])
            _mark_runs(y[i], cycle, closed, blip, out[i])
            _widen_seasons(y[i], cycle, out[i])
    return out
