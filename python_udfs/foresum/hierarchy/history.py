"""What is known about a hierarchy at a forecast origin."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.hierarchy.series import Hierarchy


@dataclass(frozen=True)
class History:
    hierarchy: Hierarchy
    leaves: FloatArray  # (leaves, periods); NaN only before a leaf starts
    estimated: BoolArray  # (leaves, periods); interpolated, not observed
    start: int = 0  # the job's number for the first period here
    looks_ahead: bool = True  # whether estimates draw on later periods

    @property
    def periods(self) -> int:
        return int(self.leaves.shape[1])

    @cached_property
    def values(self) -> FloatArray:
        """(series, periods). A series starts with its first leaf."""
        sums = self.hierarchy.sum_up(np.nan_to_num(self.leaves))
        return np.where(self.hierarchy.any_leaf(~np.isnan(self.leaves)), sums, np.nan)

    @cached_property
    def actuals(self) -> FloatArray:
        """`values`, but NaN wherever an interpolated number went into one."""
        return np.where(self.hierarchy.any_leaf(self.estimated), np.nan, self.values)

    def outcomes(self, stop: int, sums: FloatArray) -> FloatArray:
        """(series, sums) of the actuals after `stop` periods, by (sums, steps) weights."""
        future = np.full((self.hierarchy.size, sums.shape[1]), np.nan)
        happened = self.actuals[:, stop : stop + sums.shape[1]]
        future[:, : happened.shape[1]] = happened
        return np.where(np.isnan(future) @ sums.T > 0, np.nan, np.nan_to_num(future) @ sums.T)

    def non_negative(self, setting: bool | None) -> BoolArray:
        """The leaves to keep non-negative: all or none as set, or else those that always were."""
        if setting is None:
            return np.asarray(~(self.leaves < 0).any(axis=1))
        return np.full(len(self.leaves), setting)

    def until(
        self, stop: int, window: int | None = None, planned: Sequence[int] = ()
    ) -> tuple["History", IntArray]:
        """The history as it stood after `stop` periods, and the positions here of its series.

        Leaves that had not started do not exist yet, unless they are `planned`. A value that
        was interpolated towards a later one is replaced by the last seen, as it would have been.
        """
        started = ~np.isnan(self.leaves[:, stop - 1])
        started[list(planned)] = True
        hierarchy, kept = self.hierarchy.keeping(started)
        leaves, estimated = self.leaves[started, :stop], self.estimated[started, :stop]
        for leaf in np.flatnonzero(estimated[:, -1] & self.looks_ahead):
            last_seen = np.flatnonzero(~estimated[leaf])[-1]
            leaves[leaf, last_seen:] = leaves[leaf, last_seen]
        start = max(0, stop - window) if window else 0
        own = leaves[:, start:], estimated[:, start:]
        return History(hierarchy, *own, start, self.looks_ahead), kept
