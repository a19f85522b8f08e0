"""Shocks: sudden deep falls that are at least partly made good. All sizes are in logs."""

from typing import NamedTuple

import numpy as np

from foresum.arrays import BoolArray, FloatArray
from foresum.hierarchy.temporal import past_blocks
from foresum.preparation.pace import Pace
from foresum.preparation.smoothing import median, spread
from foresum.runtime.compiled import kernel

# On a year before: for the total of several leaves, and for one on its own.
_LEAST_FALL, _LEAST_OWN_FALL = 0.3, 0.6
_SURE = 5.0  # standard deviations of the year-on-year change
_OFFSET = 0.02  # of a series' size, so that a full stop has a logarithm
_CALM = 0.12  # the least shortfall that is still part of a shock
_LONGEST = 4  # years
_MADE_GOOD, _LEAST_RISE = 0.4, 0.8  # of its depth, and of the least fall, to count as a recovery


class Shocks(NamedTuple):
    own: BoolArray  # (leaves, time) of one leaf alone
    shared: BoolArray  # (time,) of the total, and most leaves with it


def read_shocks(leaves: FloatArray, pace: Pace, related: bool) -> Shocks:
    n, m = leaves.shape[1], pace.cycle // pace.block
    total = np.where(np.isnan(leaves).all(axis=0), np.nan, np.nansum(leaves, axis=0))
    blocks = past_blocks(np.vstack([total, leaves]), pace.block)
    size = np.nansum(np.abs(blocks), axis=1, keepdims=True) / max(blocks.shape[1], 1)
    can_fall = ~(blocks < 0).any(axis=1, keepdims=True) & (size > 0)
    z = np.log(np.where(can_fall, blocks + _OFFSET * size, np.nan))
    least = np.full(len(z), _LEAST_OWN_FALL)
    least[0] = _LEAST_FALL if len(leaves) > 2 else _LEAST_OWN_FALL
    found = _windows(z, m, least)
    shared = found[0] & related
    for start, stop in np.flatnonzero(np.diff(shared, prepend=False, append=False)).reshape(-1, 2):
        early = np.arange(start, min(stop, start + m))
        falls = (z[1:, early] - z[1:, early - m]).min(axis=1)
        falls = falls[~np.isnan(falls) & (blocks[1:, early - m].sum(axis=1) > 0)]
        shared[start:stop] = 2 * np.count_nonzero(falls < -_LEAST_FALL / 2) > len(falls)
    flags = np.repeat(np.vstack([shared, found[1:]]), pace.block, axis=1)
    flags = np.pad(flags, [(0, 0), (n % pace.block, 0)])
    return Shocks(own=flags[1:], shared=flags[0])


@kernel
def _windows(z: FloatArray, m: int, least_falls: FloatArray) -> BoolArray:
    """In (series, blocks) logs with `m` blocks a year."""
    out = np.zeros(z.shape, np.bool_)
    n, lasts, quarter = z.shape[1], 2 if m >= 12 else 1, max(m // 4, 1)
    for i in range(len(z)):
        yearly, changes = np.full(n, np.nan), np.full(n, np.nan)
        for t in range(m, n):
            yearly[t] = z[i, t] - z[i, t - m]
            changes[t] = (yearly[t] - yearly[t - 1]) / np.sqrt(2)
        noise = spread(changes, 0.0)
        fall, t = max(least_falls[i], _SURE * noise), m + (m == 1)
        while t < n - lasts:
            is_deep = yearly[t] < -fall and yearly[t + lasts - 1] < -fall
            if is_deep and not yearly[max(t - quarter, 0)] < -fall / 2:
                tolerance = max(_CALM, 2 * noise)
                start = t - (t > m and yearly[t - 1] < -tolerance)  # it may begin within a block
                stop = _end(z[i], m, start, tolerance, fall)
                for s in range(start, stop):
                    out[i, s] = True
                t = max(stop - 1, t) + m
            t += 1
    return out


@kernel
def _end(z: FloatArray, m: int, start: int, tolerance: float, fall: float) -> int:
    """The first period of the calm after a shock; `start` if the fall has lasted."""
    n, trough = len(z), 0.0
    gap = np.zeros(n)  # to the same period of the last whole year before it
    for t in range(start, n):
        gap[t] = z[t] - z[start - m + (t - start) % m]
    for stop in range(start + 1, min(n, start + _LONGEST * m + 1)):
        trough = min(trough, gap[stop - 1])
        last = min(stop + m + m // 2, n)
        later = min(median(gap[max(min(stop + m // 2, last - max(m // 4, 1)), stop) : last]), 0.0)
        calm = later - trough > max(-_MADE_GOOD * trough, _LEAST_RISE * fall)
        for t in range(stop, min(stop + m, n)):
            # One bad period later on is noise; at the start it is still the shock.
            calm &= (gap[t] if t == stop else max(gap[t], gap[t - 1])) > later - tolerance
        if calm:
            return stop
    return start
