"""Estimates of the base forecasts' error covariance. None is ever held as a dense matrix."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from foresum.arrays import FloatArray, known_mean, ratio

# The sample covariance is taken as shrinkage this slight. Where it is invertible the result is the
# same to eight digits; where it is not (twin series, few residuals) this is its well-defined limit.
LEAST_SHRINKAGE = 1e-9


@dataclass(frozen=True)
class DiagonalPlusLowRank:
    """diag(diagonal) + F F', where F has one dense factor for each group of rows."""

    diagonal: FloatArray  # (rows,)
    factors: tuple[tuple[slice, FloatArray], ...] = ()  # rows, and (those rows, rank)
    intensity: float | None = None  # how far the correlations were shrunk towards zero

    @property
    def rank(self) -> int:
        return sum(factor.shape[1] for _, factor in self.factors)

    def gather(self, values: FloatArray) -> FloatArray:
        """F' values: (rows, columns) to (rank, columns)."""
        return np.vstack([factor.T @ values[rows] for rows, factor in self.factors])

    def scatter(self, weights: FloatArray) -> FloatArray:
        """F weights: (rank, columns) to (rows, columns)."""
        out, start = np.zeros((len(self.diagonal), weights.shape[1])), 0
        for rows, factor in self.factors:
            np.matmul(factor, weights[start : start + factor.shape[1]], out=out[rows])
            start += factor.shape[1]
        return out

    def times(self, values: FloatArray) -> FloatArray:
        product = self.diagonal[:, None] * values
        return product + self.scatter(self.gather(values)) if self.factors else product


def residual_variances(
    residuals: Mapping[int, FloatArray], spans: tuple[int, ...], size: FloatArray
) -> dict[int, FloatArray]:
    """Each series' mean squared residual by span. `size` is its typical one-period forecast.

    A span with no residuals borrows from the finest. A series with none at all, such as a shop in
    its first month, is taken to be as predictable for its size as the others are.
    An exact fit gets exactly zero, which holds the series at its base forecast.
    """
    own = {span: _mean_squares(values) for span, values in residuals.items()}
    finest = own.get(1, np.full(len(size), np.nan))
    relative = ratio(finest, size**2)
    usual = np.median(relative[relative > 0]) if (relative > 0).any() else 1.0
    finest = np.where(np.isnan(finest), usual * size**2, finest)
    variances = {}
    for span in spans:
        variance = own.get(span, span * finest)
        variance = np.where(np.isnan(variance), span * finest, variance)
        variances[span] = np.where(variance > (1e-9 * span * size) ** 2, variance, 0.0)
    return variances


def _mean_squares(values: FloatArray) -> FloatArray:
    """With no copy of the rows that have no gaps."""
    if not values.size:
        return known_mean(values)
    found = np.einsum("st,st->s", values, values) / values.shape[1]
    gappy = np.isnan(found)
    found[gappy] = known_mean(values[gappy] ** 2)
    return np.asarray(found)


def shrunk_covariance(
    residuals: FloatArray, variance: FloatArray, intensity: float | None = None
) -> DiagonalPlusLowRank:
    """Shrink the covariance of (series, time) residuals towards its diagonal.

    Kept in factors, because the dense matrix would not fit in memory past about 40,000 series.
    A pair of series is related through the periods that they share.
    """
    known = ~np.isnan(residuals)
    counts = known.sum(axis=1)
    # Rows of unit length, so that unit_rows @ unit_rows.T is the correlation matrix.
    unit_rows = np.where(known, residuals, 0.0)
    unit_rows *= ratio(np.ones(len(counts)), np.sqrt(counts * variance))[:, None]
    if not known.any(axis=0).all():
        unit_rows = unit_rows[:, known.any(axis=0)]
    if intensity is None:
        intensity = max(_intensity(unit_rows), LEAST_SHRINKAGE)
    if intensity == 1 or not unit_rows.size:
        return DiagonalPlusLowRank(variance, intensity=intensity)
    if unit_rows.shape[1] > len(unit_rows):
        unit_rows = np.asarray(np.linalg.qr(unit_rows.T, mode="r")).T
    unit_rows *= np.sqrt((1 - intensity) * variance)[:, None]
    diagonal = variance * np.where(counts > 0, intensity, 1.0)
    return DiagonalPlusLowRank(diagonal, ((slice(None), unit_rows),), intensity)


def _intensity(unit_rows: FloatArray) -> float:
    """Schäfer and Strimmer's (2005) intensity, from the smaller of the two Gram matrices."""
    series, periods = unit_rows.shape
    if periods < 3:
        return 1.0
    gram = unit_rows.T @ unit_rows if periods <= series else unit_rows @ unit_rows.T
    squares = unit_rows**2
    # Both sums run over pairs of different series: all pairs, less each series with itself.
    correlations = np.vdot(gram, gram) - np.sum(squares.sum(axis=1) ** 2)
    products = np.sum(squares.sum(axis=0) ** 2) - np.vdot(squares, squares)
    if correlations < 1e-12:
        return 1.0
    return float(np.clip((periods * products - correlations) / (periods - 1) / correlations, 0, 1))
