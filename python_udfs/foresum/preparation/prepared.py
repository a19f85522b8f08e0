"""A history made ready for fitting: what was changed, and what is to be put back."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from foresum.arrays import BoolArray, FloatArray, known_mean
from foresum.hierarchy.series import Hierarchy
from foresum.preparation.raw import Raw

LEVEL, SEASON = "level and trend", "season: year"  # the components that every forecast has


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


class Note(NamedTuple):
    """Something that the user should know of a leaf, or with none, of the job."""

    severity: Literal["info", "warning"]
    kind: str
    what: str
    leaf: int | None = None
    advice: str | None = None  # in the keys of a job

    @property
    def message(self) -> str:
        return f"{self.what}. {self.advice}" if self.advice else self.what


class Slopes(NamedTuple):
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
    offset: FloatArray  # (leaves, 1)
    dated: FloatArray  # (leaves, time + steps) log factors of holidays, drivers, steps and the like
    factors: FloatArray  # (leaves, paths, steps)
    idle: BoolArray  # (leaves, steps) closed, for good or for the season
    resumes: FloatArray  # (leaves,) the chance that a line which has gone quiet sells again
    usual_excess: FloatArray  # (leaves, 1) the share that faults like those set aside will add
    seasonless: BoolArray  # (leaves,) whose season has been taken out
    recovery: FloatArray  # (leaves, steps) the log change that a recovery is still to bring
    components: dict[str, FloatArray]  # (leaves, steps) the baseline's log factors
    slopes: Slopes | None = None
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def untouched(cls, raw: Raw) -> "Prepared":
        y, count, ahead = raw.leaves, len(raw.leaves), np.zeros((len(raw.leaves), raw.steps))
        return cls(
            adjusted=y,
            changes=np.zeros(y.shape, np.int8),
            filled=np.zeros(y.shape, np.bool_),
            used=y,
            offset=np.zeros((count, 1)),
            dated=np.zeros((count, raw.periods + raw.steps)),
            factors=1 + ahead[:, None],
            idle=ahead > 0,
            resumes=np.ones(count),
            usual_excess=np.zeros((count, 1)),
            seasonless=np.full(count, raw.pace.is_fine),
            recovery=ahead,
            components={LEVEL: ahead, SEASON: ahead},
        )

    def undone(self, leaves: BoolArray, raw: Raw) -> "Prepared":
        """With those leaves as they are in `raw`."""

        def mixed(own: FloatArray, plain: FloatArray | float) -> FloatArray:
            return np.where(leaves.reshape(-1, *[1] * (own.ndim - 1)), plain, own)

        plain, slopes = vars(Prepared.untouched(raw)), self.slopes
        arrays = {k: mixed(v, plain[k]) for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(
            self,
            **arrays,  # type: ignore[arg-type]
            components={name: mixed(own, 0.0) for name, own in self.components.items()},
            slopes=slopes and slopes._replace(estimates=mixed(slopes.estimates, np.nan)),
        )

    def open_factors(self, path: int = 0) -> FloatArray:
        """(leaves, steps), on one of the drivers' paths; zero while a leaf is closed."""
        return np.where(self.idle, 0.0, self.factors[:, path])

    def with_effects(self, adjusted: FloatArray, path: int = 0) -> FloatArray:
        """(leaves, steps) forecasts of the leaves themselves."""
        whole = (adjusted + self.offset) * self.factors[:, path] - self.offset
        return np.where(self.idle, 0.0, whole)

    def like_for_like(self, hierarchy: Hierarchy, first: int) -> FloatArray:
        """(series, time) sums, with each leaf before its start at the mean of its `first` periods.

        An opening would otherwise be a step in its parents, and they would argue it away.
        """
        is_known = ~np.isnan(self.adjusted)
        early = known_mean(np.where(is_known.cumsum(axis=1) <= first, self.adjusted, np.nan))
        sums = hierarchy.sum_up(np.where(is_known, self.adjusted, early[:, None]))
        return np.where(hierarchy.any_leaf(is_known), sums, np.nan)

    def seasonless_series(self, hierarchy: Hierarchy) -> BoolArray:
        has_season = hierarchy.any_leaf(~self.seasonless & ~self.idle.all(axis=1))
        return ~has_season & hierarchy.any_leaf(self.seasonless)

    def made_up(self, hierarchy: Hierarchy) -> BoolArray:
        """(series, time): where most of a series' adjusted value was filled in."""
        size = np.abs(np.nan_to_num(self.adjusted))
        return hierarchy.sum_up(size * self.filled) > 0.5 * hierarchy.sum_up(size)
