"""What is known about a hierarchy at a forecast origin."""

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

    def non_negative(self, setting: bool | None) -> BoolArray:
        """The leaves to keep non-negative: all or none as set, or else those that always were."""
        if setting is None:
            return np.asarray(~(self.leaves < 0).any(axis=1))
        return np.full(len(self.leaves), setting)

    def until(self, stop: int, window: int | None = None) -> tuple["History", IntArray]:
        """The history as it stood after `stop` periods, and the positions here of its series.

        Leaves that had not started do not exist yet. A value interpolated towards a later
        observation is replaced by the last one seen, as it would have been on the day.
        """
        started = ~np.isnan(self.leaves[:, stop - 1])
        hierarchy, kept = self.hierarchy.keeping(started)
        leaves, estimated = self.leaves[started, :stop], self.estimated[started, :stop]
        for leaf in np.flatnonzero(estimated[:, -1]):
            last_seen = np.flatnonzero(~estimated[leaf])[-1]
            leaves[leaf, last_seen:] = leaves[leaf, last_seen]
        start = max(0, stop - window) if window else 0
        return History(hierarchy, leaves[:, start:], estimated[:, start:], start), kept
