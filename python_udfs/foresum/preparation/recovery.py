"""The way back from a recent shock: each leaf's level now, and a damped path on from it."""

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray, ratio
from foresum.preparation.pace import Pace

RECENT = 1.5  # years after a shock in which its wake, not the long run, decides the level
_DAMPING = 0.85  # of the slope, a month


def recovery_paths(
    levels: FloatArray,
    before: FloatArray,
    ends: IntArray,
    shared: BoolArray,
    pace: Pace,
    steps: int,
) -> tuple[FloatArray, BoolArray]:
    """(leaves, time + steps) levels, and the periods of history that the line was fitted to.

    `levels` are (leaves, time) values less the calendar's effects, and `before` what they were when
    the shock came. Leaves whose shock is `shared` also share in closing the total's gap.
    """
    n, month = levels.shape[1], pace.year / 12
    time = np.arange(n + steps) - (n - 1.0)
    lengths = np.clip(n - ends, max(5 * month, 2), max(9 * month, 2))
    used = (-time[:n] < lengths[:, None]) & ~np.isnan(levels)
    weights = used * 0.5 ** (-time[:n] / max(3 * month, 1))
    weights = ratio(weights, weights.sum(axis=1, keepdims=True))
    values, middle = np.nan_to_num(levels), weights @ time[:n]
    offsets, mean = time[:n] - middle[:, None], (weights * values).sum(axis=1)
    spread = (weights * offsets**2).sum(axis=1)
    slope = ratio((weights * offsets * values).sum(axis=1), spread)
    misses = (weights * (values - mean[:, None] - slope[:, None] * offsets) ** 2).sum(axis=1)
    doubt = ratio(misses, spread * np.maximum(used.sum(axis=1) / max(month, 1) - 2, 1))
    slope *= ratio(slope**2, slope**2 + doubt) * np.where(slope < 0, 0.5, 1.0)
    now = np.maximum(mean - slope * middle, 0.5 * mean)

    ahead, damping = time[n:], _DAMPING ** (1 / month)
    own = slope[:, None] * np.cumsum(damping**ahead)
    gaps = np.where(shared & (now > 0.02 * before), np.maximum(before - now, 0), 0)
    gap, rate = (before - now)[shared].sum(), slope[shared].sum()
    if gap > 0 and rate > 0 and gaps.any():
        closing = gap * (1 - np.exp(-min(rate / gap, 0.2 / month) * ahead))
        own = np.where(shared[:, None], (own + np.outer(gaps / gaps.sum(), closing)) / 2, own)
    ceiling = np.maximum(1.05 * before, 1.25 * now)
    future = np.clip(now[:, None] + own, 0.7 * now[:, None], ceiling[:, None])
    past = np.maximum(now[:, None] + slope[:, None] * time[:n], 0.2 * now[:, None])
    return np.hstack([past, future]), used
