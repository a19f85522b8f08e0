"""Sample paths of the leaves, made to agree with the published quantiles of all their sums.

Calibration stretches each level and span by a factor of its own, which no one factor on the paths
could do. So each sum in turn is moved to its quantiles, with the paths kept in their order, and its
leaves share the move by their spread. A few rounds of that settle them all.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, FloatArray, ratio
from foresum.hierarchy.series import Hierarchy

_ROUNDS, _ROUNDS_FOR_PINS = 6, 30
_JITTER = 1e-9  # of a sum's spread. Ties at zero would otherwise rank alike in every leaf.


class _Sums(NamedTuple):
    """One level at one grain."""

    series: sparse.csr_array  # (rows, leaves)
    periods: FloatArray  # (periods, steps)
    wanted: FloatArray  # (rows, periods, paths), sorted

    def of(self, cells: FloatArray, power: int = 1) -> FloatArray:
        summed = self.series @ cells.reshape(len(cells), -1)
        return np.asarray(self.periods**power @ summed.reshape(-1, *cells.shape[1:]))

    def shared_out(self, amounts: FloatArray) -> FloatArray:
        by_step = self.periods.T @ amounts
        found = self.series.T @ by_step.reshape(len(by_step), -1)
        return np.asarray(found.reshape(-1, *by_step.shape[1:]))


def matched(
    paths: FloatArray,
    wanted: FloatArray,
    hierarchy: Hierarchy,
    sums: FloatArray,
    grains: list[BoolArray],
    non_negative: BoolArray,
) -> FloatArray:
    """(leaves, steps, paths) values whose sums sort as the (series, periods, paths) `wanted`.

    `sums` is (periods, steps), and `grains` flags the periods of each grain, from the finest.
    """
    spread, luck = paths.std(axis=2, keepdims=True), np.random.default_rng(0)
    floor = np.where(non_negative, 0.0, -np.inf)[:, None, None]
    levels = [hierarchy.levels == level for level in reversed(hierarchy.structure.levels)]
    every = [
        _Sums(hierarchy.summing[np.flatnonzero(rows)], sums[own], wanted[np.ix_(rows, own)])
        for rows in levels
        for own in grains
        if rows.any()
    ]

    def move(own: _Sums, where: BoolArray | bool) -> None:
        now, room, to = own.of(paths), own.of(spread, 2), np.empty(own.wanted.shape)
        order = np.argsort(now + _JITTER * room * luck.random(now.shape), axis=2)
        np.put_along_axis(to, order, own.wanted, axis=2)
        np.maximum(paths + spread * own.shared_out(ratio(to - now, room) * where), floor, out=paths)

    for own in every * _ROUNDS:
        move(own, True)
    is_fixed = (np.ptp(own.wanted, axis=2, keepdims=True) == 0 for own in every)
    pins = [(own, at) for own, at in zip(every, is_fixed, strict=True) if own.of(spread)[at].any()]
    for own, at in pins * _ROUNDS_FOR_PINS:
        move(own, at)
    return paths
