"""The forecast distribution of a fitted exponential smoothing model."""

import numpy as np

from foresum.arrays import FloatArray
from foresum.forecasters.ets.kernel import (
    FACTORS,
    LEVELS,
    MULTIPLICATIVE,
    SEASONS,
    SLOPES,
    advance,
    smoothing,
    surprises,
)
from foresum.runtime.compiled import kernel


@kernel
def simulate(
    error: int, trend: int, season: int, point: FloatArray, trace: FloatArray, shocks: FloatArray
) -> FloatArray:
    """Run the model on from the end of its trace, once for each row of (paths, steps) shocks."""
    m = len(point) - SEASONS + 1
    n = trace.shape[1] - m
    alpha, beta, gamma, phi = smoothing(point)
    paths, factors = np.empty(shocks.shape), np.empty(m)
    for path in range(len(shocks)):
        level, slope = trace[LEVELS, n], trace[SLOPES, n]
        for i in range(m):
            factors[i] = trace[FACTORS, n + i]
        for h in range(shocks.shape[1]):
            factor = factors[h % m]
            damped, base, fitted = advance(trend, season, phi, level, slope, factor)
            miss = shocks[path, h] * (fitted if error == MULTIPLICATIVE else 1.0)
            paths[path, h] = fitted + miss
            of_level, of_slope, of_season = surprises(trend, season, miss, level, base, factor)
            level, slope = base + alpha * of_level, damped + beta * of_slope
            factors[h % m] += gamma * of_season
    return paths


@kernel
def moments(
    error: int, season: int, point: FloatArray, trace: FloatArray, mean: FloatArray, noise: float
) -> tuple[FloatArray, FloatArray]:
    """The impulse response and forecast variance (Hyndman et al., 2008, chapter 6).

    The variance holds for classes 1 to 3; in class 3, where one error moves both the level and
    the season, to first order past the first cycle.
    """
    m = len(point) - SEASONS + 1
    n, horizon = trace.shape[1] - m, len(mean)
    alpha, beta, gamma, phi = smoothing(point)
    response = np.ones(horizon)
    slope_sum = 0.0
    for lag in range(1, horizon):
        slope_sum = phi * (1.0 + slope_sum)
        of_trend = alpha + beta * slope_sum
        response[lag] = of_trend + (gamma if lag % m == 0 else 0.0)

    variance, square = np.empty(horizon), np.empty(horizon)
    total = 0.0
    for h in range(horizon):
        if error != MULTIPLICATIVE:
            total += response[h] ** 2
            variance[h] = noise * total
            continue
        factor = trace[FACTORS, n + h % m] if season == MULTIPLICATIVE else 1.0
        square[h] = (mean[h] / factor) ** 2
        for lag in range(1, h + 1):
            square[h] += noise * response[lag] ** 2 * square[h - lag]
        variance[h] = max(factor**2 * square[h] * (1.0 + noise) - mean[h] ** 2, 0.0)
    return response, variance
