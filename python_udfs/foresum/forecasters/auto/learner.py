"""The member that learns across a job's series: boosted trees on the plain members' trials.

It sees how each of them stood to their median, and learns where the truth then lay. So a job
whose trends have held gets them undamped, and one whose launches fade gets them fading.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from foresum.arrays import BoolArray, FloatArray, ratio
from foresum.forecasters.auto.trials import Tried
from foresum.runtime.blas import single_threaded_openmp

_FEWEST_EXAMPLES, _MOST_EXAMPLES = 300, 6_000
_TREES = {"max_iter": 30, "learning_rate": 0.15, "max_leaf_nodes": 8, "min_samples_leaf": 40}
_FURTHEST = 4.0  # times the median, or a part of it, that any outcome counts as
_STRETCHES = (2, 4, 13, 26)  # blocks, whose means it sees too
_BINS = 31


@dataclass(frozen=True)
class Learner:
    trees: Any
    features: BoolArray  # those that its examples had

    @classmethod
    def taught(cls, tried: Tried, weights: FloatArray) -> "Learner | None":
        """From a sample of the trials, by (series, origins, leads) weights."""
        outcomes = _beside(tried.actual, tried.middle).ravel()
        weights = np.where(np.isnan(outcomes), 0.0, weights.ravel())
        if (count := int(np.count_nonzero(weights))) < _FEWEST_EXAMPLES:
            return None
        from sklearn.ensemble import HistGradientBoostingRegressor

        # Drawn evenly along their summed weights, which is quicker than weighing them in the fit.
        count, sums = min(count, _MOST_EXAMPLES), weights.cumsum()
        rows = np.searchsorted(sums, (np.arange(count) + 0.5) / count * sums[-1])
        x = _features(tried)[rows]
        features = ~np.isnan(x).all(axis=0)
        trees = HistGradientBoostingRegressor(
            loss="gamma", early_stopping=False, max_bins=_BINS, **_TREES
        )
        with single_threaded_openmp():
            return cls(trees.fit(x[:, features], outcomes[rows]), features)

    def forecast(self, tried: Tried, origins: BoolArray | slice = slice(None)) -> FloatArray:
        """(series, origins, leads); NaN at the origins not asked for."""
        found = np.full(tried.middle.shape, np.nan)
        x = _features(tried).reshape(*found.shape, -1)[:, origins][..., self.features]
        with single_threaded_openmp():
            found[:, origins] = self.trees.predict(x.reshape(-1, x.shape[-1])).reshape(x.shape[:-1])
        return np.asarray(tried.middle * found)


def _beside(values: FloatArray, middle: FloatArray) -> FloatArray:
    return np.asarray(ratio(values, middle, np.nan).clip(1 / _FURTHEST, _FURTHEST))


def _features(tried: Tried) -> FloatArray:
    """(trials, features), rounded so that the unit of the series makes no difference."""
    past, at = tried.past, tried.at
    levels = [*tried.members, *(past.now(at, count) for count in _STRETCHES)]
    others = tried.leads, (at - past.now.first).clip(0, 2 * past.year), past.roughness(at)
    columns = np.broadcast_arrays(*(_beside(own, tried.middle) for own in levels), *others)
    return np.stack(columns, axis=-1).reshape(tried.middle.size, -1).round(6)
