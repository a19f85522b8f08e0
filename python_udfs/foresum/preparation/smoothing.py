"""Compiled pieces that the searches share: medians, and smoothers that pass over holes."""

import numpy as np

from foresum.arrays import FloatArray
from foresum.runtime.compiled import kernel

_SPREAD_PER_MEDIAN = 1.4826  # of normal deviations


@kernel
def quantile(values: FloatArray, share: float) -> float:
    """Of the values that are not NaN, by Hoare's selection; NaN if there are none."""
    work, count = np.empty(len(values)), 0
    for value in values:
        if not np.isnan(value):
            work[count] = value
            count += 1
    if count == 0:
        return np.nan
    position = share * (count - 1)
    wanted, low, high = int(position), 0, count - 1
    while low < high:
        pivot, i, j = work[wanted], low, high
        while i <= j:
            while work[i] < pivot:
                i += 1
            while work[j] > pivot:
                j -= 1
            if i <= j:
                work[i], work[j] = work[j], work[i]
                i, j = i + 1, j - 1
        low, high = i if j < wanted else low, j if wanted < i else high
    if position == wanted:
        return float(work[wanted])
    above = np.inf
    for i in range(wanted + 1, count):
        above = min(above, work[i])
    return float(work[wanted] + (position - wanted) * (above - work[wanted]))


@kernel
def median(values: FloatArray) -> float:
    return quantile(values, 0.5)


@kernel
def spread(values: FloatArray, centre: float) -> float:
    """The standard deviation about `centre`, as the median deviation shows it."""
    deviations = np.empty(len(values))
    for t in range(len(values)):
        deviations[t] = abs(values[t] - centre)
    return _SPREAD_PER_MEDIAN * median(deviations)


@kernel
def smooth(
    values: FloatArray, weights: FloatArray, level: float, bend: float, out: FloatArray
) -> None:
    """Whittaker's smoother, with penalties on first (`level`) and second (`bend`) differences.

    It is flat beyond the first and last weighted values. Solving there too would be singular.
    """
    start, stop = 0, len(values)
    while start < stop - 1 and not weights[start]:
        start += 1
    while stop > start + 1 and not weights[stop - 1]:
        stop -= 1
    _solve(values[start:stop], weights[start:stop], level, bend, out[start:stop])
    for t in range(len(values)):
        out[t] = out[min(max(t, start), stop - 1)]


@kernel
def _solve(
    values: FloatArray, weights: FloatArray, level: float, bend: float, out: FloatArray
) -> None:
    """By the Cholesky factor of the banded system."""
    n = len(values)
    main, first, second = np.empty(n + 2), np.zeros(n + 2), np.zeros(n + 2)
    for t in range(n):
        main[t] = weights[t] + 1e-9
        out[t] = weights[t] * values[t]
    for t in range(n - 1):
        main[t] += level
        main[t + 1] += level
        first[t] -= level
    for t in range(n - 2 if bend else 0):
        main[t] += bend
        main[t + 1] += 4 * bend
        main[t + 2] += bend
        first[t] -= 2 * bend
        first[t + 1] -= 2 * bend
        second[t] = bend
    for t in range(n):
        inverse = 1.0 / main[t]
        a, b = first[t] * inverse, second[t] * inverse
        if t + 1 < n:
            main[t + 1] -= a * first[t]
            first[t + 1] -= a * second[t]
            out[t + 1] -= a * out[t]
        if t + 2 < n:
            main[t + 2] -= b * second[t]
            out[t + 2] -= b * out[t]
        first[t], second[t], out[t] = a, b, out[t] * inverse
    for t in range(n - 2, -1, -1):
        out[t] -= first[t] * out[t + 1] + (second[t] * out[t + 2] if t + 2 < n else 0.0)
