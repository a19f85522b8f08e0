"""The way back from a recent shock: each leaf's level now, and a damped path on from it."""

from typing import NamedTuple

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray, known_median, ratio
from foresum.hierarchy.temporal import past_blocks
from foresum.preparation.effects import Effects
from foresum.preparation.faults import Faults
from foresum.preparation.pace import Pace
from foresum.preparation.prepared import Change
from foresum.preparation.raw import Raw

_WAKE_YEARS = 1.5  # after a shock, in which its wake and not the long run decides the level
_LINE_MONTHS, _HALF_LIFE_MONTHS = (5, 9), 3  # the latest, that a line is fitted to
_DAMPING = 0.85  # of the slope, a month
# One jump is no slope. The way back has ended where the other months moved by less than the first
# of these shares of it, and goes on where they moved by more than the second.
_ENDED, _GOES_ON = 0.15, 0.25
_FASTEST = 0.2  # of the gap to the old level is closed in a month
_SHUT = 0.02  # of its old level, below which a leaf has no share in the recovery
_LOWEST_PAST = 0.2  # of today's level, so that a steep line stays above zero
# The path stays under the old level or today's, each with some room.
_OVER_OLD, _OVER_NOW = 1.05, 1.25


class Recovery(NamedTuple):
    trend: FloatArray  # (leaves, time + steps) logs to take out: steps, and the way back
    bridge: FloatArray  # (leaves, time) the level that stands in for a recent shock; else NaN


def read_recovery(raw: Raw, faults: Faults, effects: Effects, cleaned: FloatArray) -> Recovery:
    """`cleaned` is the leaves' logs less their effects, with every fault filled in."""
    n, time, shock = raw.periods, np.arange(raw.periods), faults.changes == Change.SHOCK
    found = Recovery(effects.steps.copy(), np.full(shock.shape, np.nan))
    ends = np.where(shock, time + 1, 0).max(axis=1)
    # After a brief shock that is well over, the series' own past is the better guide.
    wake = np.minimum(2 * shock[:, -3 * raw.pace.cycle :].sum(axis=1), _WAKE_YEARS * raw.pace.year)
    own = np.flatnonzero((n - ends < wake) & ~faults.idle[:, n - 1 :].all(axis=1))
    if not len(own):
        return found
    ends, level, trend = ends[own], np.exp(effects.level[own]), found.trend[own]
    starts = np.where(~shock[own] & (time < ends[:, None]), time + 1, 0).max(axis=1)
    existed = (starts > 0) & ~np.isnan(raw.leaves[own, starts - 1])
    before = np.where(existed, np.exp(effects.level[own, starts - 1]), 0.0)
    levels = np.where(shock[own] & ~faults.idle[own, :n], effects.observed[own], cleaned[own])
    levels = np.where(np.isnan(raw.leaves[own]), np.nan, np.exp(levels))
    shared = faults.shared_shock[ends - 1, None]
    now, slope, on_line = _lines(levels, n - ends, raw.pace)
    goes_on = _goes_on(levels, shared, raw.pace)
    settled = known_median(np.where(on_line & (time >= ends[:, None]), levels, np.nan))[:, None]
    now, slope = now + (1 - goes_on) * np.nan_to_num(settled - now), goes_on * slope
    past = np.maximum(now + slope * (time - n + 1), _LOWEST_PAST * now)
    future = _ahead(now, slope, before[:, None], shared, raw)
    path = np.log(np.hstack([np.where(on_line, past, level), future]))
    anchor = np.log(np.where(existed, before, now[:, 0]))[:, None]
    is_before, is_after = (np.arange(n + raw.steps) < starts[:, None]), time >= ends[:, None]
    earlier = (trend - trend[np.arange(len(own)), starts - 1, None]) * is_before
    found.trend[own] = np.where(np.arange(n + raw.steps) >= ends[:, None], path - anchor, earlier)
    found.bridge[own] = np.where(is_before[:, :n] | is_after, np.nan, anchor)
    return found


def _lines(
    levels: FloatArray, since: IntArray, pace: Pace
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """The (leaves, 1) level now and its slope, and the periods that they were fitted to."""
    month, time = pace.year / 12, np.arange(1.0 - levels.shape[1], 1)
    shortest, longest = (max(months * month, 2) for months in _LINE_MONTHS)
    used = (-time < since.clip(shortest, longest)[:, None]) & ~np.isnan(levels)
    weights = used * 0.5 ** (-time / max(_HALF_LIFE_MONTHS * month, 1))
    weights, values = ratio(weights, weights.sum(axis=1, keepdims=True)), np.nan_to_num(levels)

    def mean(of: FloatArray) -> FloatArray:
        return np.asarray((weights * of).sum(axis=1, keepdims=True))

    offsets = time - mean(time)
    slope = ratio(mean(offsets * values), mean(offsets**2)).clip(0)
    return mean(values) - slope * mean(time), slope, used


def _goes_on(levels: FloatArray, shared: BoolArray, pace: Pace) -> FloatArray:
    """(leaves, 1): how far a rise is more than one jump. A shared shock is judged as one."""
    count = max(round(_LINE_MONTHS[0] * pace.cycle / pace.block / 12), 3) + 1
    blocks = past_blocks(np.nan_to_num(levels), pace.block)[:, -count:]
    rises = np.sort(np.diff(np.where(shared, blocks[shared[:, 0]].sum(axis=0), blocks)))
    others = ratio(np.abs(rises[:, :-1]).mean(axis=1), rises[:, -1].clip(0), _GOES_ON)
    return np.asarray(np.interp(others, (_ENDED, _GOES_ON), (0, 1))[:, None])


def _ahead(
    now: FloatArray, slope: FloatArray, before: FloatArray, shared: BoolArray, raw: Raw
) -> FloatArray:
    """(leaves, steps) levels. Leaves whose shock is `shared` also share in closing its gap."""
    month, ahead = raw.pace.year / 12, np.arange(1, raw.steps + 1)
    rise = slope * np.cumsum(_DAMPING ** (ahead / month))
    gaps = np.where(shared & (now > _SHUT * before), np.maximum(before - now, 0), 0)
    gap, rate = (before - now)[shared].sum(), slope[shared].sum()
    if gap > 0 and rate > 0 and gaps.any():
        closing = gap * -np.expm1(-min(rate / gap, _FASTEST / month) * ahead)
        rise = np.where(shared, (rise + gaps / gaps.sum() * closing) / 2, rise)
    ceiling = np.maximum(_OVER_OLD * before, _OVER_NOW * now)
    return np.asarray(np.minimum(now + rise, ceiling))
