"""Leaves that do not exist yet. No forecast has them, but the totals that come true will."""

import numpy as np

from foresum.arrays import FloatArray, ratio
from foresum.reconcile.engine import Problem

_ORIGINS, _HORIZONS_BACK = 12, 4  # that are looked at, in the later half of history
_MOST = 0.5  # of a total. More is a new business, which does not come twice.


class Launches:
    """Each sample path replays what launches added after one earlier origin."""

    def __init__(self, problem: Problem, forecasts: FloatArray) -> None:
        """Of (series, steps) `forecasts`."""
        self._shares = _past_shares(problem.history, forecasts.shape[1])
        has_room = (problem.hierarchy.leaf_counts > 1) & self._shares.any()
        has_room[[pin.series for pin in problem.pinned]] = False
        self._rows, self._sizes = np.flatnonzero(has_room), forecasts[has_room, :, None].clip(0)

    def add_to(self, deviations: FloatArray, paths: range) -> None:
        """`deviations` are (series, steps, paths)."""
        deviations[self._rows] += self._sizes * self._shares.take(paths, axis=1, mode="wrap")


def _past_shares(history: FloatArray | None, steps: int) -> FloatArray:
    """(steps, origins): what new leaves added to the total, beyond what ended ones took from it."""
    periods = 0 if history is None else history.shape[1]
    first, last = max(periods // 2, periods - (1 + _HORIZONS_BACK) * steps, 1), periods - steps
    if history is None or last < first:
        return np.zeros((steps, 1))
    has_sold = np.abs(history) > 0
    starts, ends = has_sold.argmax(axis=1), periods - has_sold[:, ::-1].argmax(axis=1)

    def after(stop: int) -> FloatArray:
        before, ahead = (
            np.nan_to_num(np.abs(history[:, own]))
            for own in (slice(max(stop - steps, 0), stop), slice(stop, stop + steps))
        )
        is_new, sizes = starts >= stop, before.sum(axis=1) * (ends >= stop)
        lost = ratio(sizes @ (ends[:, None] <= stop + np.arange(steps)), sizes.sum(keepdims=True))
        return (1 + ratio(is_new @ ahead, ~is_new @ ahead)) * (1 - lost) - 1

    stops = np.linspace(first, last, _ORIGINS).round().astype(np.int64)
    return np.column_stack([after(stop) for stop in stops]).clip(0, _MOST)
