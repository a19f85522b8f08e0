"""Choose, fit and forecast for every series of a panel in one call, which holds no GIL."""

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.forecasters.ets.distribution import moments, simulate
from foresum.forecasters.ets.kernel import ERRORS, FITTED, SEASONS, search
from foresum.runtime.compiled import kernel


@kernel
def fit_rows(
    values: FloatArray,
    counts: IntArray,
    season_length: int,
    forms: IntArray,
    sizes: IntArray,
    penalties: FloatArray,
    ahead: tuple[FloatArray, FloatArray, FloatArray],
    errors: tuple[FloatArray, FloatArray],
) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
    """Each series' row of `forms` (-1 if none fits), deviance, noise variance and parameters.

    `sizes` are the forms' counts of parameters, and `penalties` is (series, forms). It fills
    `ahead` with means, variances and responses, and `errors` with residuals and innovations.
    """
    (mean, variance, response), (residuals, shocks) = ahead, errors
    count, horizon = mean.shape
    chosen, deviance, noise = np.empty(count, np.int64), np.empty(count), np.zeros(count)
    points, calm = np.zeros((count, SEASONS + season_length - 1)), np.zeros((1, horizon))
    for row in range(count):
        n = counts[row]
        start = values.shape[1] - n
        y = values[row, start:]
        form, deviance[row], point, trace = search(y, season_length, forms, penalties[row])
        chosen[row] = form
        if form < 0:
            continue
        error, trend, _, season = forms[form]
        for i in range(len(point)):
            points[row, i] = point[i]
        for t in range(n):
            residuals[row, start + t] = y[t] - trace[FITTED, t]
            shocks[row, start + t] = trace[ERRORS, t]
            noise[row] += trace[ERRORS, t] ** 2 / (n - sizes[form] + 1)
        path = simulate(error, trend, season, point, trace, calm)[0]
        lasting, spread = moments(error, season, point, trace, path, noise[row])
        for h in range(horizon):
            mean[row, h], variance[row, h], response[row, h] = path[h], spread[h], lasting[h]
    return chosen, deviance, noise, points
