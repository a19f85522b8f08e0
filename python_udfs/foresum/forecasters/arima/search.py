"""The stepwise search of Hyndman and Khandakar (2008), over one differenced series.

`terms` are the counts p, q, P and Q, and 1 or 0 for a constant. `design` is the regressors and then
a row of ones. `starts` holds the slopes to start from, without the constant and with it, and
`penalties` what each count of coefficients costs.
"""

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.forecasters.arima.kernel import admissible, estimate
from foresum.runtime.compiled import inlined_kernel, kernel

MOST_LAGS = 14  # five of each plain kind, and two of each seasonal one
_SAFE_RADIUS = 1.01  # roots nearer the unit circle than this give unstable forecasts
_MOST_MODELS = 94
_FIRSTS = np.array([(2, 2, 1, 1, 1), (0, 0, 0, 0, 1), (1, 0, 1, 0, 1), (0, 1, 0, 1, 1), (0,) * 5])
_STEPS = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]
_MOVES = np.array(
    [*((0, 0, *step, 0) for step in _STEPS), *((*step, 0, 0, 0) for step in _STEPS)]
    + [(0, 0, 0, 0, change) for change in (-1, 1)]
)


@kernel
def parts(design: FloatArray, terms: IntArray, season_length: int) -> tuple[FloatArray, IntArray]:
    """The regressors and the order, as the estimating kernels take them."""
    order = terms.copy()
    order[4] = season_length
    return design[: len(design) - 1 + terms[4]], order


@inlined_kernel
def conditional(
    y: FloatArray, design: FloatArray, starts: FloatArray, terms: IntArray, season_length: int
) -> tuple[float, FloatArray]:
    """The deviance and the point, by conditional sum of squares."""
    regressors, order = parts(design, terms, season_length)
    lags = terms[0] + terms[1] + terms[2] + terms[3]
    point = np.zeros(lags + len(regressors))
    for k in range(len(regressors)):
        point[lags + k] = starts[terms[4], k]
    if len(y) - terms[0] - terms[2] * season_length <= len(point) + 2:
        return np.inf, point
    deviance, point, _ = estimate(y, regressors, point, order, np.bool_(False))
    return deviance, point


@inlined_kernel
def stepwise(
    y: FloatArray,
    design: FloatArray,
    starts: FloatArray,
    m: int,
    penalties: FloatArray,
    allow_constant: bool,
) -> tuple[IntArray, FloatArray, FloatArray]:
    """The terms, points and scores of the models tried. An unsafe one scores infinity."""
    third = len(y) // 3
    plain, seasonal = min(5, third, m - 1 if m > 1 else 5), min(2, third // m) * (m > 1)
    most = plain, plain, seasonal, seasonal, int(allow_constant)
    room = _MOST_MODELS + len(_MOVES)
    tried, points = np.zeros((room, 5), np.int64), np.zeros((room, MOST_LAGS + len(design)))
    scores, count, current, bar, moves = np.full(room, np.inf), 0, -1, np.inf, _FIRSTS
    while count < _MOST_MODELS:
        centre = current
        for move in moves:
            terms, is_new = tried[count], True
            for i in range(5):
                terms[i] = min(move[i], most[i]) if centre < 0 else tried[centre, i] + move[i]
                is_new &= 0 <= terms[i] <= most[i]
            for earlier in range(count):
                differing = 0
                for i in range(5):
                    differing += tried[earlier, i] != terms[i]
                is_new &= differing > 0
            if not is_new:
                continue
            deviance, point = conditional(y, design, starts, terms, m)
            if is_safe(deviance, point, parts(design, terms, m)[1]):
                scores[count] = deviance + penalties[len(point)]
            for i in range(len(point)):
                points[count, i] = point[i]
            count += 1
            if scores[count - 1] < bar or current < 0:
                current, bar = count - 1, scores[count - 1]
                if centre >= 0:
                    break
        if current == centre:
            break
        moves = _MOVES
    return tried, points, scores


@kernel
def is_safe(deviance: float, point: FloatArray, order: IntArray) -> bool:
    return deviance < np.inf and admissible(point, order, _SAFE_RADIUS)
