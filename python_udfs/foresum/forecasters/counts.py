"""Quantiles of small counts, which are whole numbers and often zero."""

import numpy as np

from foresum.arrays import BoolArray, FloatArray
from foresum.forecasters.protocol import holding
from foresum.runtime.compiled import kernel

SMALL = 20.0  # a mean, past which a count is as good as continuous
_STEADY = 0.5  # of a Poisson count's variance; with less, a count is a standing order and no chance
_RARE = 0.05  # a mean below which an upper bound of 1 would be too wide
_MOST = 10_000  # that a small count can come to


def are_counts(values: FloatArray) -> BoolArray:
    """Which rows have nothing but whole numbers from zero up."""
    return np.asarray(((values >= 0) & (values % 1 == 0) | np.isnan(values)).all(axis=1))


def as_counts(
    quantiles: FloatArray, probabilities: FloatArray, mean: FloatArray, variance: FloatArray
) -> FloatArray:
    """For (cells, probabilities) quantiles, a negative binomial's of that mean and variance."""
    found, by_chance = quantiles.round(), variance > _STEADY * mean
    order = np.argsort(probabilities)
    own = _negative_binomial(mean[by_chance], variance[by_chance], probabilities[order])
    found[by_chance] = own[:, np.argsort(order)]
    above = np.where(mean < _RARE, mean, np.ceil(mean))
    found = holding(found, probabilities, np.floor(mean), above)
    return np.where((variance > 0)[:, None], found, quantiles)


@kernel
def _negative_binomial(mean: FloatArray, variance: FloatArray, rising: FloatArray) -> FloatArray:
    """With no more variance than its mean, a count is Poisson."""
    out = np.zeros((len(mean), len(rising)))
    for i in range(len(mean)):
        excess = max(variance[i] / mean[i] - 1, 1e-9) if mean[i] > 0 else 1.0
        size, count = mean[i] / excess, 0
        chance = total = np.exp(-size * np.log1p(excess))
        for k in range(len(rising)):
            while total < rising[k] and count < _MOST:
                chance *= (size + count) / (count + 1) * excess / (1 + excess)
                count, total = count + 1, total + chance
            out[i, k] = count
    return out
