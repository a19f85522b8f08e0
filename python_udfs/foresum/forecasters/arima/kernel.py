"""Estimate a regression with seasonal ARMA errors, on data that is already differenced.

`order` is (p, q, P, Q, season length). The parameters are one vector: the coefficients of those
four polynomials, then the regression's. `regressors` is (count, time).
"""

from typing import TypeAlias

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.forecasters.optimiser import damped_step, normal_equations, roots_outside
from foresum.runtime.compiled import inlined_kernel, kernel

# Constants are passed as NumPy scalars, or numba would compile a kernel again for each value.
Flag: TypeAlias = bool | np.bool_

_SIGNS = (-1.0, 1.0, -1.0, 1.0)  # autoregressive terms are subtracted
_MOST_STEPS = 50
_ROUNDING = 1e-12  # of the squared errors, in the squares of a numerical derivative
_CONVERGED = 0.002  # in -2 log likelihood


@kernel
def _factor(point: FloatArray, order: IntArray, which: int) -> FloatArray:
    """The c of 1 + c[0] z + c[1] z^2 + ... for one of the four polynomials."""
    start = 0
    for earlier in range(which):
        start += order[earlier]
    coefficients = np.empty(order[which])
    for i in range(order[which]):
        coefficients[i] = _SIGNS[which] * point[start + i]
    return coefficients


@kernel
def polynomial(point: FloatArray, order: IntArray, moving_average: int) -> FloatArray:
    """The plain and seasonal factors of one side multiplied out, leading 1 included."""
    plain, seasonal = (
        _factor(point, order, moving_average),
        _factor(point, order, 2 + moving_average),
    )
    product = np.zeros(len(plain) + len(seasonal) * order[4] + 1)
    for j in range(len(seasonal) + 1):
        for i in range(len(plain) + 1):
            product[i + j * order[4]] += (plain[i - 1] if i else 1.0) * (
                seasonal[j - 1] if j else 1.0
            )
    return product


@kernel
def admissible(point: FloatArray, order: IntArray, radius: float) -> bool:
    """Whether every root of both sides lies beyond `radius`."""
    for which in range(4):
        reach = radius ** order[4] if which >= 2 else radius
        if not roots_outside(_factor(point, order, which), reach):
            return False
    return True


@kernel
def _multiply(values: FloatArray, coefficients: FloatArray, stride: int) -> None:
    for t in range(len(values) - 1, -1, -1):
        for j in range(min(len(coefficients), t // stride)):
            values[t] += coefficients[j] * values[t - (j + 1) * stride]


@kernel
def _divide(values: FloatArray, coefficients: FloatArray, stride: int) -> None:
    if len(coefficients) == 1 and stride == 1:  # the usual case, kept in a register
        last = 0.0
        for t in range(len(values)):
            last = values[t] = values[t] - coefficients[0] * last
    elif len(coefficients):
        for t in range(len(values)):
            for j in range(len(coefficients)):
                if t >= (j + 1) * stride:
                    values[t] -= coefficients[j] * values[t - (j + 1) * stride]


@kernel
def _shift(source: FloatArray, lag: int, sign: float, out: FloatArray) -> None:
    for t in range(len(out)):
        out[t] = sign * source[t - lag] if t >= lag else 0.0


@kernel
def _finish(values: FloatArray, point: FloatArray, order: IntArray) -> None:
    """Condition on the first points, then undo the moving average side."""
    for t in range(min(order[0] + order[2] * order[4], len(values))):
        values[t] = 0.0
    _divide(values, _factor(point, order, 1), 1)
    _divide(values, _factor(point, order, 3), order[4])


@kernel
def _whiten(values: FloatArray, point: FloatArray, order: IntArray) -> None:
    _multiply(values, _factor(point, order, 0), 1)
    _multiply(values, _factor(point, order, 2), order[4])
    _finish(values, point, order)


@kernel
def _noise(y: FloatArray, regressors: FloatArray, point: FloatArray) -> FloatArray:
    noise = y.copy()
    for k in range(len(regressors)):
        for t in range(len(y)):
            noise[t] -= point[len(point) - len(regressors) + k] * regressors[k, t]
    return noise


@kernel
def conditional_jacobian(
    y: FloatArray,
    regressors: FloatArray,
    point: FloatArray,
    order: IntArray,
    errors: FloatArray,
    out: FloatArray,
) -> None:
    """Fill `out`, (parameters, time), with the derivatives of the conditional `errors`."""
    row = 0
    for which in range(4):
        if not order[which]:
            continue
        stride = order[4] if which >= 2 else 1
        if which % 2:
            source = errors.copy()
            _divide(source, _factor(point, order, which), stride)
        else:
            source = _noise(y, regressors, point)
            _multiply(source, _factor(point, order, 2 - which), 1 if which else order[4])
        for j in range(order[which]):
            _shift(source, (j + 1) * stride, -1.0, out[row])
            if not which % 2:
                _finish(out[row], point, order)
            row += 1
    for k in range(len(regressors)):
        _shift(regressors[k], 0, -1.0, out[row + k])
        _whiten(out[row + k], point, order)


@kernel
def impulse_response(autoregressive: FloatArray, moving: FloatArray, length: int) -> FloatArray:
    response = np.zeros(length)
    for j in range(min(length, len(moving))):
        response[j] = moving[j]
    _divide(response, autoregressive[1:].copy(), 1)
    return response


@kernel
def _autocovariances(autoregressive: FloatArray, moving: FloatArray, count: int) -> FloatArray:
    """At unit noise variance (Brockwell and Davis, 1991, section 3.3)."""
    size = len(autoregressive)
    response = impulse_response(autoregressive, moving, len(moving))
    covariances, system = np.zeros(count), np.zeros((size, size))
    for k in range(len(moving)):
        for j in range(k, len(moving)):
            covariances[k] += moving[j] * response[j - k]
    for k in range(size):
        for j in range(size):
            system[k, abs(k - j)] += autoregressive[j]
    # Elimination with pivoting, written out because LAPACK would have to be compiled in.
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(system[i, k]) > abs(system[pivot, k]):
                pivot = i
        covariances[k], covariances[pivot] = covariances[pivot], covariances[k]
        for j in range(size):
            system[k, j], system[pivot, j] = system[pivot, j], system[k, j]
        for i in range(k + 1, size):
            share = system[i, k] / system[k, k]
            if share:
                covariances[i] -= share * covariances[k]
                for j in range(k, size):
                    system[i, j] -= share * system[k, j]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            covariances[k] -= system[k, j] * covariances[j]
        covariances[k] /= system[k, k]
    for k in range(size, count):
        for j in range(1, size):
            covariances[k] -= autoregressive[j] * covariances[k - j]
    return covariances


@inlined_kernel
def _following(state: FloatArray, size: int, autoregressive: FloatArray) -> float:
    """The forecast that comes after the first `size`."""
    total = 0.0
    for j in range(1, len(autoregressive)):
        total -= autoregressive[j] * state[size - j]
    return total


@kernel
def exact_filter(
    y: FloatArray,
    regressors: FloatArray,
    point: FloatArray,
    order: IntArray,
    horizon: int | np.int64,
) -> tuple[FloatArray, float, FloatArray]:
    """Standardised innovations, the sum of their log variances, and forecasts of the ARMA part.

    The state is the forecasts of the next few periods. Its covariance changes by rank one a step,
    so the Kalman gain is updated directly, in time linear in the state (Morf et al., 1974).
    """
    autoregressive, moving = polynomial(point, order, 0), polynomial(point, order, 1)
    size = max(len(autoregressive) - 1, len(moving))
    covariances = _autocovariances(autoregressive, moving, size + 1)
    # Moving on a period is a step along these, and so nothing has to be shifted.
    n, gain = len(y), covariances[1:].copy()
    states, changes = np.zeros(n + horizon + size), np.zeros(n + size)
    for i in range(size):
        changes[i] = gain[i]
    variance, weight, logs, product = covariances[0], -1.0 / covariances[0], 0.0, 1.0
    innovations, inverse = _noise(y, regressors, point), 1.0 / variance
    for t in range(n):
        miss, first = innovations[t] - states[t], changes[t]
        innovations[t] = miss * np.sqrt(inverse)
        product *= variance
        if not 0.0 < product < 1e100:
            logs, product = logs + np.log(product), 1.0
        states[t + size] = _following(states, t + size, autoregressive)
        changes[t + size] = _following(changes, t + size, autoregressive)
        of_miss, of_change, of_gain = miss * inverse, weight * first, first * inverse
        for i in range(size):
            place, old_gain = np.uint64(t + 1 + i), gain[i]
            states[place] += old_gain * of_miss
            gain[i] += changes[place] * of_change
            changes[place] -= old_gain * of_gain
        variance += first * of_change
        inverse = 1.0 / variance
        weight -= of_change**2 * inverse
    for t in range(n, n + horizon):
        states[t + size] = _following(states, t + size, autoregressive)
    return innovations, logs + np.log(product), states[n : n + horizon]


@kernel
def errors_at(
    y: FloatArray, regressors: FloatArray, point: FloatArray, order: IntArray, exact: Flag
) -> tuple[FloatArray, float]:
    """Errors whose least squares are the best fit, and -2 log likelihood less its constant."""
    if exact:
        errors, logs, _ = exact_filter(y, regressors, point, order, np.int64(0))
        _shift(errors, 0, np.exp(logs / (2 * len(y))), errors)
        counted = len(y)
    else:
        errors = _noise(y, regressors, point)
        _whiten(errors, point, order)
        counted = len(y) - order[0] - order[2] * order[4]
    squares = 0.0
    for error in errors:
        squares += error * error
    return errors, float(len(y) * np.log(squares / counted + 1e-20))


@kernel
def estimate(
    y: FloatArray, regressors: FloatArray, point: FloatArray, order: IntArray, exact: Flag
) -> tuple[float, FloatArray, FloatArray]:
    """Improve `point`, staying stationary and invertible: the deviance, the point and J J'."""
    size = len(point)
    jacobian, gram, gradient = np.empty((size, len(y))), np.zeros((size, size)), np.empty(size)
    lower, upper, start = np.full(size, -np.inf), np.full(size, np.inf), 0
    for which in range(4):
        if order[which] == 1:  # here the admissible region is a box, whose edge can be followed
            lower[start], upper[start] = -0.9999, 0.9999
        start += order[which]
    errors, best = errors_at(y, regressors, point, order, exact)
    damping = 0.01
    for _ in range(_MOST_STEPS if size else 0):
        if exact:
            for i in range(size):
                nudged = point.copy()
                nudge = -1e-7 if point[i] > 0 else 1e-7
                nudged[i] += nudge
                moved, _ = errors_at(y, regressors, nudged, order, exact)
                change, whole = 0.0, 0.0
                for t in range(len(y)):
                    jacobian[i, t] = (moved[t] - errors[t]) / nudge
                    change, whole = change + jacobian[i, t] ** 2, whole + errors[t] ** 2
                # A lag beyond the data moves nothing but rounding, and so must stay as it is.
                for t in range(len(y) if change < _ROUNDING * whole else 0):
                    jacobian[i, t] = 0.0
        else:
            conditional_jacobian(y, regressors, point, order, errors, jacobian)
        normal_equations(jacobian, errors, gram, gradient)
        gain = 0.0
        while damping < 1e6:
            trial = damped_step(gram, gradient, damping, point, lower, upper)
            if admissible(trial, order, 1.0):
                trial_errors, deviance = errors_at(y, regressors, trial, order, exact)
                if deviance < best:
                    gain, best, point, errors = best - deviance, deviance, trial, trial_errors
                    damping = max(damping / 5, 1e-7)
                    break
            damping *= 8
        if not gain > _CONVERGED:
            break
    return best, point, gram
