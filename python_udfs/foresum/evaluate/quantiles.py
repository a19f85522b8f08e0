"""From sorted sample paths to the quantiles that are published."""

from dataclasses import dataclass

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.forecasters.counts import SMALL, as_counts
from foresum.forecasters.protocol import holding
from foresum.runtime.compiled import kernel


@dataclass(frozen=True)
class Distribution:
    """Of some sums of a run of series. Each array has a row for each series."""

    rows: slice
    ordered: FloatArray  # (series, sums, paths) deviations from `point`
    point: FloatArray
    factors: FloatArray  # by which calibration stretches the paths about their median
    non_negative: BoolArray
    counted: BoolArray  # whose small forecasts get whole numbers
    most: FloatArray

    def quantiles(
        self, probabilities: FloatArray, of: IntArray | slice = slice(None)
    ) -> FloatArray:
        """(series, sums, probabilities)"""
        ordered, point, factors = self.ordered[of], self.point[of], self.factors[of]
        median = quantiles(ordered, np.array([0.5]))
        found = quantiles(ordered, probabilities)  # worked on in place, since a backtest has many
        found -= median
        found *= factors[..., None]
        found += median
        found += point[..., None]
        found = holding(found, probabilities, point, point)
        np.maximum(found, np.where(self.non_negative[of], 0, -np.inf)[:, None, None], out=found)
        small = (self.counted & self.non_negative)[of, None] & (point >= 0) & (point < SMALL)
        if small.any():
            variance = factors[small] ** 2 * ordered[small].var(axis=1)
            found[small] = as_counts(found[small], probabilities, point[small], variance)
        if np.isfinite(most := self.most[of]).any():
            np.minimum(found, np.maximum(most, point)[..., None], out=found)
        return found


def quantiles(ordered: FloatArray, probabilities: FloatArray) -> FloatArray:
    """Of sorted (..., paths) values. Weibull's positions cover as promised with few paths too."""
    count = ordered.shape[-1]
    position = np.clip(probabilities * (count + 1) - 1, 0, count - 1)
    below = np.minimum(position.astype(np.int64), count - 2)
    found = _between(ordered.reshape(-1, count), below, position - below)
    return found.reshape(*ordered.shape[:-1], len(probabilities))


@kernel
def _between(ordered: FloatArray, below: IntArray, shares: FloatArray) -> FloatArray:
    out = np.empty((len(ordered), len(below)))
    for row in range(len(ordered)):
        for k in range(len(below)):
            low, high = ordered[row, below[k]], ordered[row, below[k] + 1]
            out[row, k] = low + shares[k] * (high - low)
    return out
