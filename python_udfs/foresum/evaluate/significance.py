"""Whether one forecast is better than another by more than chance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri, stdtr

from foresum.arrays import FloatArray, known_mean, ratio

ALPHA = 0.05
_FEWEST_ORIGINS = 8


def diebold_mariano(
    differences: FloatArray, lags: int, small_sample: bool | None = None
) -> tuple[FloatArray, FloatArray]:
    """Statistics and two-sided p-values for (series, origins) differences in loss.

    `lags` is how many origins apart two forecasts still overlap. The result is NaN where the
    origins are too few to estimate that much autocorrelation. `small_sample` asks for the classical
    test, with or without the correction of Harvey, Leybourne and Newbold (1997).
    """
    if small_sample is None:
        return _by_cosines(differences, lags)
    counts = np.count_nonzero(~np.isnan(differences), axis=1)
    mean = known_mean(differences)
    centred = np.nan_to_num(differences - mean[:, None])
    variance = np.sum(centred**2, axis=1)
    tapered = variance.copy()
    for lag in range(1, min(lags + 1, differences.shape[1])):
        covariance = 2 * np.sum(centred[:, lag:] * centred[:, :-lag], axis=1)
        variance, tapered = variance + covariance, tapered + (1 - lag / (lags + 1)) * covariance
    # The plain sum can be negative; Bartlett's weights keep it from being so.
    error = ratio(np.sqrt(np.where(variance > 0, variance, tapered.clip(0))), counts)
    statistic = np.where(mean == 0, 0.0, ratio(mean, error, np.nan))
    statistic[counts < max(_FEWEST_ORIGINS, 2 * (lags + 1))] = np.nan
    if not small_sample:
        return statistic, 2 * ndtr(-np.abs(statistic))
    n, steps = np.maximum(counts, 2 * (lags + 1)), lags + 1
    statistic *= np.sqrt((n + 1 - 2 * steps + steps * (steps - 1) / n) / n)
    return statistic, 2 * stdtr(n - 1, -np.abs(statistic))


def _by_cosines(differences: FloatArray, lags: int) -> tuple[FloatArray, FloatArray]:
    """The variance from the slowest few cosines, which makes the statistic Student's.

    The classical test takes a rough variance for exact, and so rejects far too often. This is the
    estimator of Lazarus, Lewis, Stock and Watson (2018); with no overlap it is the plain t test.
    """
    counts = np.count_nonzero(~np.isnan(differences), axis=1)
    statistic, freedom = np.full(len(counts), np.nan), np.ones(len(counts))
    for n in np.unique(counts[counts >= max(4, 2 * (lags + 1))]).tolist():
        rows = counts == n
        own = differences[rows][~np.isnan(differences[rows])].reshape(-1, n)
        waves = max(int(0.6 * n / (lags + 1)), 1) if lags else n - 1
        cosines = np.cos(np.pi * np.outer(np.arange(n) + 0.5, np.arange(1, waves + 1)) / n)
        error, mean = np.sqrt(2 * np.mean((own @ cosines) ** 2, axis=1)) / n, own.mean(axis=1)
        error[error < 1e-12 * np.abs(mean)] = 0.0
        statistic[rows], freedom[rows] = np.where(mean == 0, 0.0, ratio(mean, error, np.nan)), waves
    return statistic, 2 * stdtr(freedom, -np.abs(statistic))


@dataclass(frozen=True)
class Ranking:
    """Friedman's test and Nemenyi's comparisons."""

    blocks: int
    statistic: float
    p_value: float
    mean_ranks: FloatArray  # (candidates,)
    critical_difference: float
    pair_p_values: FloatArray  # (candidates, candidates)


def rank_test(losses: FloatArray) -> Ranking:
    """Rank the candidates within each row of (blocks, candidates) losses, ties sharing a rank."""
    blocks, count = losses.shape
    # Methods that are the same in exact arithmetic must tie, whatever the last digits say.
    relative = ratio(losses, np.abs(losses).max(axis=1, keepdims=True))
    own, others = relative.round(9)[:, :, None], relative.round(9)[:, None]
    ranks = np.sum(others < own, axis=2) + (np.sum(others == own, axis=2) + 1) / 2
    mean_ranks, middle = ranks.mean(axis=0), (count + 1) / 2
    # Dividing by the ranks' own spread is the correction for ties.
    spread = np.sum((ranks - middle) ** 2)
    statistic = (
        (count - 1) * blocks**2 * np.sum((mean_ranks - middle) ** 2) / spread if spread else 0
    )
    error = np.sqrt(count * (count + 1) / (12 * blocks))
    gaps, places = np.unique(np.abs(mean_ranks[:, None] - mean_ranks), return_inverse=True)
    critical, p_values = _range_test(gaps / error, count)
    return Ranking(
        blocks,
        float(statistic),
        float(chdtrc(count - 1, statistic)),
        mean_ranks,
        critical * error,
        p_values[places],
    )


def _range_test(ranges: FloatArray, count: int) -> tuple[float, FloatArray]:
    """The critical range of `count` standard normals, and the p-values of `ranges`."""
    # The default job has two candidates, and fits in less time than scipy.stats takes to import.
    if count == 2:
        return float(np.sqrt(2) * ndtri(1 - ALPHA / 2)), 2 * ndtr(-ranges / np.sqrt(2))
    from scipy.stats import studentized_range

    critical = float(studentized_range.ppf(1 - ALPHA, count, np.inf))
    return critical, studentized_range.sf(ranges, count, np.inf)
