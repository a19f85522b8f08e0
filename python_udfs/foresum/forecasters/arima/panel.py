"""Difference, search, fit and forecast every series of a panel in one call, which holds no GIL."""

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.forecasters.arima.kernel import estimate, exact_filter, impulse_response, polynomial
from foresum.forecasters.arima.search import conditional, is_safe, parts, stepwise
from foresum.runtime.compiled import inlined_kernel, kernel

SEARCH = -1  # in place of p; the constant's place then says whether there may be one


@inlined_kernel
def _fit(
    w: FloatArray,
    design: FloatArray,
    starts: FloatArray,
    terms: IntArray,
    m: int,
    penalties: FloatArray,
) -> tuple[float, FloatArray, FloatArray]:
    """The exact deviance, point and J J'. A search leaves its best safe model in `terms`."""
    nothing, exactly = (np.inf, np.empty(0), np.empty((0, 0))), np.bool_(True)
    if terms[0] != SEARCH:
        regressors, order = parts(design, terms, m)
        point = conditional(w, design, starts, terms, m)[1]
        is_short = len(w) <= len(point) + 2
        return nothing if is_short else estimate(w, regressors, point, order, exactly)
    tried, points, scores = stepwise(w, design, starts, m, penalties, terms[4] == 1)
    while True:
        best = 0
        for other in range(len(scores)):
            best = other if scores[other] < scores[best] else best
        if not scores[best] < np.inf:
            return nothing
        scores[best] = np.inf
        regressors, order = parts(design, tried[best], m)
        size = order[0] + order[1] + order[2] + order[3] + len(regressors)
        found = estimate(w, regressors, points[best, :size].copy(), order, exactly)
        if is_safe(found[0], found[1], order):
            for i in range(5):
                terms[i] = tried[best, i]
            return found


@kernel
def fit_rows(
    w: FloatArray,
    counts: IntArray,
    x: FloatArray,
    starts: FloatArray,
    terms: IntArray,
    m: int,
    penalties: FloatArray,
    errors: FloatArray,
    response: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Each series' deviance, point, J J' and forecasts of its ARMA part. Infinite if none fits.

    `w` is differenced, and so are the (regressors, time) `x` that all its series share. It fills in
    the innovations and the response of `w`, and the `terms` that a search chose.
    """
    (count, horizon), size = response.shape, penalties.shape[1] - 1
    deviance, points = np.empty(count), np.zeros((count, size))
    grams, future = np.zeros((count, size, size)), np.zeros((count, horizon))
    for row in range(count):
        start = w.shape[1] - counts[row]
        y, design = w[row, start:], np.ones((len(x) + 1, counts[row]))
        for k in range(len(x)):
            for t in range(len(y)):
                design[k, t] = x[k, start + t]
        deviance[row], point, gram = _fit(y, design, starts[row], terms[row], m, penalties[row])
        if not deviance[row] < np.inf:
            continue
        regressors, order = parts(design, terms[row], m)
        innovations, _, ahead = exact_filter(y, regressors, point, order, horizon)
        own = impulse_response(polynomial(point, order, 0), polynomial(point, order, 1), horizon)
        for i in range(len(point)):
            points[row, i] = point[i]
            for j in range(len(point)):
                grams[row, i, j] = gram[i, j]
        for t in range(len(y)):
            errors[row, start + t] = innovations[t]
        for h in range(horizon):
            future[row, h], response[row, h] = ahead[h], own[h]
    return deviance, points, grams, future
