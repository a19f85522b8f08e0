"""The recursion of vector exponential smoothing (Athanasopoulos and de Silva, 2010).

For N series the parameters are one (rows, N) array: the three N by N persistence matrices, the
damping, the initial level and slope, then all initial seasons but the last, which makes them sum
to zero.
"""

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.runtime.compiled import kernel


@kernel
def run(y: FloatArray, point: FloatArray, horizon: int) -> FloatArray:
    """One-step forecasts of (time, N) values, followed by forecasts over the horizon."""
    length, count = y.shape
    m = len(point) - 3 * count - 2
    damping, level, slope = (
        point[3 * count],
        point[3 * count + 1].copy(),
        point[3 * count + 2].copy(),
    )
    seasons, shift = np.zeros((m, count)), np.zeros(count)
    for phase in range(m - 1):
        for i in range(count):
            seasons[phase, i] = point[3 * count + 3 + phase, i]
            seasons[m - 1, i] -= seasons[phase, i]
    fitted, errors = np.empty((length + horizon, count)), np.empty(count)
    for t in range(length + horizon):
        phase = t % m
        for i in range(count):
            fitted[t, i] = level[i] + slope[i] + seasons[phase, i] + shift[i]
            errors[i] = y[t, i] - fitted[t, i] if t < length else 0.0
        for i in range(count):
            level[i] += slope[i]
            slope[i] *= damping[i]
            for j in range(count):
                level[i] += point[i, j] * errors[j]
                slope[i] += point[count + i, j] * errors[j]
                # Normalising takes an equal part from every season, kept here as one shift.
                seasons[phase, i] += point[2 * count + i, j] * errors[j]
                shift[i] -= point[2 * count + i, j] * errors[j] / m
    return fitted


@kernel
def balanced_errors(y: FloatArray, point: FloatArray) -> FloatArray:
    """The errors, rescaled so that least squares maximises a likelihood with diagonal covariance.

    Each series' errors get the geometric mean of all the series' standard deviations.
    """
    fitted, (length, count) = run(y, point, 0), y.shape
    errors, sizes, mean_log = np.empty(y.size), np.full(count, 1e-30), 0.0
    for i in range(count):
        for t in range(length):
            sizes[i] += (y[t, i] - fitted[t, i]) ** 2
        mean_log += np.log(sizes[i]) / count
    for i in range(count):
        factor = np.sqrt(np.exp(mean_log) / sizes[i])
        for t in range(length):
            errors[i * length + t] = factor * (y[t, i] - fitted[t, i])
    return errors


@kernel
def jacobian(y: FloatArray, point: FloatArray, errors: FloatArray, free: IntArray) -> FloatArray:
    """Finite differences of `balanced_errors` by the `free` positions of the flattened point."""
    out, count = np.empty((len(free), len(errors))), y.shape[1]
    for row in range(len(free)):
        nudged = point.copy()
        nudged[free[row] // count, free[row] % count] += 1e-7
        moved = balanced_errors(y, nudged)
        for t in range(len(errors)):
            out[row, t] = (moved[t] - errors[t]) / 1e-7
    return out
