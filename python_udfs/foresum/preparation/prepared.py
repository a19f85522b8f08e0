"""A history made ready for fitting, and how to put back what was taken out of it."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from foresum.arrays import BoolArray, FloatArray, ratio
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.temporal import future_blocks


class Change(IntEnum):
    """Why a value of history was not fitted as it is."""

    NONE = 0
    IGNORED = 1
    SPIKE = 2
    DIP = 3
    STOCK_OUT = 4
    SHOCK = 5
    DORMANT = 6
    CLOSED = 7


@dataclass(frozen=True)
class Slopes:
    names: tuple[str, ...]
    estimates: FloatArray  # (leaves, names); NaN where the leaf's history says nothing of one
    errors: FloatArray


@dataclass(frozen=True)
class Prepared:
    """All arrays have a row per leaf. A leaf is (its adjusted value + offset) * factor - offset."""

    adjusted: FloatArray  # (leaves, time); NaN where a leaf has not started, or is cut off
    changes: NDArray[np.int8]  # (leaves, time) of Change
    filled: BoolArray  # (leaves, time) changed, or closed for the season
    used: FloatArray  # (leaves, time) what stood in for each value that was changed
    offset: FloatArray  # (leaves,)
    factors: FloatArray  # (leaves, paths, steps)
    idle: BoolArray  # (leaves, steps) closed, for good or for the season
    seasonless: BoolArray  # (leaves,) whose season has been taken out
    recovery: FloatArray  # (leaves, steps) the log change that a recovery is still to bring
    components: dict[str, FloatArray] = field(default_factory=dict)  # the baseline's log factors
    slopes: Slopes | None = None
    notes: list[tuple[int, str]] = field(default_factory=list)  # by leaf

    def seasonless_series(self, hierarchy: Hierarchy) -> BoolArray:
        return ~hierarchy.any_leaf(~self.seasonless & ~self.idle.all(axis=1)) & hierarchy.any_leaf(
            self.seasonless
        )

    def made_up(self, hierarchy: Hierarchy) -> BoolArray:
        """(series, time): where most of a series' adjusted value was filled in."""
        size = np.abs(np.nan_to_num(self.adjusted))
        return hierarchy.sum_up(size * self.filled) > 0.5 * hierarchy.sum_up(size)

    def put_back(self, hierarchy: Hierarchy, finest: FloatArray, path: int = 0) -> "PutBack":
        """For (series, steps) forecasts of the adjusted series."""
        plain, offset = finest[hierarchy.leaves], self.offset[:, None]
        factors = np.where(self.idle, 0.0, self.factors[:, path])
        whole = np.where(self.idle, 0.0, (plain + offset) * factors - offset)
        size = np.abs(plain) + 1e-300
        parts = plain, whole, size, size * factors
        return PutBack(*map(hierarchy.sum_up, parts))


@dataclass(frozen=True)
class PutBack:
    """(series, steps) sums of the leaves' forecasts. An aggregate's effects are its leaves'."""

    plain: FloatArray
    whole: FloatArray  # with the effects
    size: FloatArray
    scaled_size: FloatArray

    def factor(self, span: int) -> FloatArray:
        return ratio(future_blocks(self.scaled_size, span), future_blocks(self.size, span))

    def mean(self, adjusted: FloatArray, span: int) -> FloatArray:
        own_view = adjusted - future_blocks(self.plain, span)
        return future_blocks(self.whole, span) + own_view * self.factor(span)
