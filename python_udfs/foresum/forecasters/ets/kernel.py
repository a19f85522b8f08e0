"""Maximum likelihood for one exponential smoothing model (Hyndman et al., 2008).

A model is three codes, for error, trend and season, and a flag for damping. Its parameters are one
vector: the four below, the initial level and slope, then all initial seasons but the last, which
their sum fixes. Beta and gamma are held as shares of their ranges (0, alpha) and (0, 1 - alpha),
so that the usual region is a box.
"""

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.forecasters.optimiser import (
    damped_step,
    lane_matrix,
    normal_equations_in_lanes,
    roots_outside,
)
from foresum.runtime.compiled import inlined_kernel, kernel
from foresum.runtime.lanes import WIDTH, load, repeated, store

NONE, ADDITIVE, MULTIPLICATIVE = 0, 1, 2
ALPHA, BETA, GAMMA, PHI, LEVEL, SLOPE, SEASONS = range(7)
# Rows of the trace that a pass leaves: the states before each period, its forecast and its error.
LEVELS, SLOPES, FACTORS, FITTED, ERRORS = range(5)

_MOST_STEPS = 60
_HOPELESS = 4.0  # steps as good as the last one; they shrink by half or more
_FROZEN = 0.001  # a beta with which the trend no longer follows the data
_CONVERGED = 0.005  # a gain in -2 log likelihood too small to change any choice


@kernel
def smoothing(point: FloatArray) -> tuple[float, float, float, float]:
    """Alpha, beta, gamma and phi on their usual scales."""
    alpha = point[ALPHA]
    return alpha, alpha * point[BETA], (1.0 - alpha) * point[GAMMA], point[PHI]


@kernel
def advance(
    trend: int, season: int, phi: float, level: float, slope: float, factor: float
) -> tuple[float, float, float]:
    """The damped slope, the level that it leads to, and the one-step forecast."""
    if trend == MULTIPLICATIVE:
        damped = slope if phi == 1.0 else slope**phi
        base = level * damped
    else:
        damped = phi * slope
        base = level + damped
    return damped, base, base * factor if season == MULTIPLICATIVE else base + factor


@kernel
def surprises(
    trend: int, season: int, miss: float, level: float, base: float, factor: float
) -> tuple[float, float, float]:
    """A forecast miss in the units of the level, the slope and the season."""
    of_level = of_season = miss
    if season == MULTIPLICATIVE:  # the reciprocals are ready before the miss is
        of_level, of_season = miss * (1.0 / factor), miss * (1.0 / base)
    return of_level, of_level / level if trend == MULTIPLICATIVE else of_level, of_season


@kernel
def run(
    y: FloatArray, error: int, trend: int, season: int, point: FloatArray, trace: FloatArray
) -> float:
    """Filter `y`, fill the (5, time + season length) trace, and return -2 log likelihood.

    The likelihood leaves out its constant, as R's forecast package and statsforecast do.
    """
    # Told apart here, or every period would wait for powers and divisions that it does not use.
    if trend == MULTIPLICATIVE:
        return _run(y, error, trend, season, point, trace)
    if season == MULTIPLICATIVE:
        return _run(y, error, int(ADDITIVE), season, point, trace)
    return _run(y, error, int(ADDITIVE), int(ADDITIVE), point, trace)


@inlined_kernel
def _run(
    y: FloatArray, error: int, trend: int, season: int, point: FloatArray, trace: FloatArray
) -> float:
    n, m = len(y), len(point) - SEASONS + 1
    alpha, beta, gamma, phi = smoothing(point)
    last = float(m) if season == MULTIPLICATIVE else 0.0
    for i in range(m - 1):
        trace[FACTORS, i] = point[SEASONS + i]
        last -= point[SEASONS + i]
    trace[FACTORS, m - 1] = last
    level, slope = point[LEVEL], point[SLOPE]
    squares, logs, product = 0.0, 0.0, 1.0
    for t in range(n):
        # With no season this is zero, and need not wait for the last period's.
        factor = trace[FACTORS, t] if m > 1 else 0.0
        damped, base, fitted = advance(trend, season, phi, level, slope, factor)
        if season == MULTIPLICATIVE and not (factor > 0 and base > 0):
            return np.inf
        miss = y[t] - fitted
        trace[LEVELS, t], trace[SLOPES, t], trace[FITTED, t] = level, slope, fitted
        of_level, of_slope, of_season = surprises(trend, season, miss, level, base, factor)
        level = base + alpha * of_level
        slope = damped + beta * of_slope
        trace[FACTORS, t + m] = factor + gamma * of_season
        if trend == MULTIPLICATIVE and not (level > 0 and slope > 0):
            return np.inf
        if error == MULTIPLICATIVE:
            if not fitted > 0:
                return np.inf
            miss /= fitted
            # One logarithm for many periods: it would otherwise be most of the pass.
            product *= fitted
            if not 1e-100 < product < 1e100:
                logs, product = logs + np.log(product), 1.0
        trace[ERRORS, t] = miss
        squares += miss * miss
    trace[LEVELS, n], trace[SLOPES, n] = level, slope
    # The floor lets the simplest model win among those that fit exactly.
    return float(n * np.log(max(squares, 1e-20 * n)) + 2.0 * (logs + np.log(product)))


@kernel
def differentiate(
    y: FloatArray,
    trend: int,
    season: int,
    point: FloatArray,
    trace: FloatArray,
    free: IntArray,
    out: FloatArray,
) -> None:
    """Fill `out` with the derivatives of the fitted values in `trace` by the `free` parameters.

    It is (time, free parameters), and as much wider as makes whole lanes.
    """
    m, width = len(point) - SEASONS + 1, out.shape[1]
    alpha, beta, gamma, phi = smoothing(point)
    # A row per parameter, marking its column. The states' rows go on to hold their derivatives.
    d = lane_matrix(SEASONS + m, width)
    for column, i in enumerate(free):
        d[i, column], d[-1, column] = 1.0, -1.0 if i >= SEASONS else 0.0
    now = SEASONS
    for t in range(len(y)):
        level, slope, factor = trace[LEVELS, t], trace[SLOPES, t], trace[FACTORS, t]
        damped, base, fitted = advance(trend, season, phi, level, slope, factor)
        of_level, of_slope, of_season = surprises(trend, season, y[t] - fitted, level, base, factor)
        # Every new derivative is a fixed mix of the old ones; x_by_z is dx/dz for this period.
        damped_by_slope, damped_by_phi, base_by_level, base_by_damped = phi, slope, 1.0, 1.0
        slope_gain, slope_by_level = beta, 0.0
        if trend == MULTIPLICATIVE:
            damped_by_slope, damped_by_phi = phi * damped / slope, damped * np.log(slope)
            base_by_level, base_by_damped = damped, level
            slope_gain, slope_by_level = beta / level, -beta * of_slope / level
        fitted_by_base, fitted_by_factor, miss_by_factor, factor_by_base = 1.0, 1.0, -1.0, -gamma
        if season == MULTIPLICATIVE:
            fitted_by_base, fitted_by_factor = factor, base
            miss_by_factor, factor_by_base = (
                -y[t] * (1.0 / factor) ** 2,
                -gamma * y[t] * (1.0 / base) ** 2,
            )
        for i in range(0, width, WIDTH):
            d_alpha, d_level, d_factor = load(d, ALPHA, i), load(d, LEVEL, i), load(d, now, i)
            d_beta = point[BETA] * d_alpha + alpha * load(d, BETA, i)
            d_gamma = (1.0 - alpha) * load(d, GAMMA, i) - point[GAMMA] * d_alpha
            d_damped = damped_by_slope * load(d, SLOPE, i) + damped_by_phi * load(d, PHI, i)
            d_base = base_by_damped * d_damped + base_by_level * d_level
            d_miss = miss_by_factor * d_factor - d_base
            store(out, t, i, fitted_by_base * d_base + fitted_by_factor * d_factor)
            of_others = of_slope * d_beta + slope_by_level * d_level + d_damped
            store(d, SLOPE, i, slope_gain * d_miss + of_others)
            store(d, LEVEL, i, alpha * d_miss + (of_level * d_alpha + d_base))
            of_others = of_season * d_gamma + (1.0 - gamma) * d_factor
            store(d, now, i, factor_by_base * d_base + of_others)
        now = now + 1 if now + 1 < SEASONS + m else SEASONS


@kernel
def _weigh(y: FloatArray, error: int, trace: FloatArray, jacobian: FloatArray) -> None:
    """Turn the fitted values' derivatives into those whose least squares maximise the likelihood.

    With relative errors the likelihood is that of the errors times the geometric mean of the
    fitted values, so that mean's derivative joins each row.
    """
    n, width = jacobian.shape
    if error != MULTIPLICATIVE:
        for t in range(n):
            for i in range(0, width, WIDTH):
                store(jacobian, t, i, -1.0 * load(jacobian, t, i))
        return
    inverse = np.empty(n)
    for t in range(n):
        inverse[t] = 1.0 / trace[FITTED, t]
    for i in range(0, width, WIDTH):
        d_log_mean = repeated(0.0)
        for t in range(n):
            d_log_mean = inverse[t] * load(jacobian, t, i) + d_log_mean
        d_log_mean = (1.0 / n) * d_log_mean
        for t in range(n):
            of_error = y[t] * inverse[t] ** 2 * load(jacobian, t, i)
            store(jacobian, t, i, trace[ERRORS, t] * d_log_mean - of_error)


@kernel
def _forecastable(trend: int, point: FloatArray) -> bool:
    """Whether old data fades. Only a trend with seasons can break this in the usual region."""
    m = len(point) - SEASONS + 1
    if trend == NONE or m == 1:
        return True
    alpha, beta, gamma, phi = smoothing(point)
    polynomial = np.full(m + 1, alpha + phi * beta - alpha * phi)
    polynomial[0] = alpha + phi * beta - phi
    polynomial[m - 1] += gamma - 1.0
    polynomial[m] = phi * (1.0 - alpha - gamma)
    return roots_outside(polynomial, 1.0 - 1e-4)


@kernel
def _start(y: FloatArray, m: int, trend: int, season: int, sloped: bool) -> FloatArray:
    """Starting states: seasons from the first cycles, then a line through the first points."""
    point = np.zeros(SEASONS + m - 1)
    seasons = np.zeros(m)
    if season != NONE:
        cycles = min(len(y) // m, 4)
        for cycle in range(cycles):
            mean = 0.0
            for i in range(m):
                mean += y[cycle * m + i] / m
            for i in range(m):
                value = y[cycle * m + i]
                seasons[i] += (value / mean if season == MULTIPLICATIVE else value - mean) / cycles
        for i in range(m - 1):
            point[SEASONS + i] = seasons[i]
    count = min(max(10, 2 * m), len(y))
    middle, mean, cross = (count + 1) / 2, 0.0, 0.0
    for t in range(count):
        value = y[t] / seasons[t % m] if season == MULTIPLICATIVE else y[t] - seasons[t % m]
        mean += value / count
        cross += (t + 1 - middle) * value
    slope = cross * 12.0 / (count * (count * count - 1)) if sloped and trend != NONE else 0.0
    point[LEVEL] = mean - slope * middle
    point[SLOPE] = 1.0 + slope / mean if trend == MULTIPLICATIVE else slope
    return point


@kernel
def estimate(
    y: FloatArray,
    season_length: int,
    error: int,
    trend: int,
    damped: bool,
    season: int,
    bar: float = np.inf,
) -> tuple[float, FloatArray, FloatArray]:
    """Fit one model to a series of about unit size: -2 log likelihood, parameters and trace.

    It gives up once its steps gain too little ever to get under `bar`.
    """
    n, m = len(y), season_length if season != NONE else 1
    size = SEASONS + m - 1
    trace, trial_trace = np.empty((5, n + m)), np.empty((5, n + m))
    # A sloped start can lead a multiplicative model below zero; a flat, slow one rarely does.
    for attempt in range(2):
        point = _start(y, m, trend, season, attempt == 0)
        point[ALPHA] = 0.2 if attempt == 0 else 0.02
        point[BETA] = 0.0 if trend == NONE else 0.05 if attempt == 0 else 1e-4
        point[GAMMA] = 0.0 if season == NONE else 0.1
        point[PHI] = 0.97 if damped else 1.0
        best = run(y, error, trend, season, point, trace)
        if best < np.inf:
            break
    else:
        return np.inf, point, trace

    lower, upper = np.full(size, -np.inf), np.full(size, np.inf)
    for i in (ALPHA, BETA, GAMMA):
        lower[i], upper[i] = (1e-4, 0.9999) if point[i] else (0.0, 0.0)
    lower[PHI], upper[PHI] = (0.8, 0.98) if damped else (1.0, 1.0)
    if trend == NONE:
        lower[SLOPE] = upper[SLOPE] = 0.0

    free, count = np.empty(size, np.int64), 0
    for i in range(size):
        free[count] = i
        count += lower[i] < upper[i]
    free, jacobian = free[:count], lane_matrix(n, count)
    gram, gradient = np.zeros((size, size)), np.zeros(size)
    damping = 0.01
    for step in range(_MOST_STEPS):
        differentiate(y, trend, season, point, trace, free, jacobian)
        _weigh(y, error, trace, jacobian)
        normal_equations_in_lanes(jacobian, trace[ERRORS], free, gram, gradient)
        gain = 0.0
        while damping < 1e6:
            trial = damped_step(gram, gradient, damping, point, lower, upper)
            if _forecastable(trend, trial):
                gain = best - run(y, error, trend, season, trial, trial_trace)
                if gain > 0:
                    best, point = best - gain, trial
                    trace, trial_trace = trial_trace, trace
                    damping = max(damping / 5, 1e-7)
                    break
            damping *= 8
        if not gain > _CONVERGED or (step > 0 and best - bar > _HOPELESS * gain + 1.0):
            break
    return best, point, trace


@inlined_kernel
def search(
    y: FloatArray, season_length: int, forms: IntArray, penalties: FloatArray
) -> tuple[int, float, FloatArray, FloatArray]:
    """`estimate` for the row of `forms` with the least penalised deviance; row -1 if none fits.

    One call for all the models, because threads queue for the GIL after each.
    """
    chosen, least = -1, np.inf
    best = np.inf, np.empty(0), np.empty((0, 0))
    for row in range(len(forms)):
        if penalties[row] < np.inf:
            error, trend, damped, season = forms[row]
            bar = least - penalties[row]
            found = estimate(y, season_length, error, trend, damped == 1, season, bar)
            # Such a fit compounds the growth of its early years for ever, and so explodes.
            if trend == MULTIPLICATIVE and smoothing(found[1])[BETA] < _FROZEN and chosen >= 0:
                continue
            if found[0] + penalties[row] < least:
                chosen, least, best = row, found[0] + penalties[row], found
    return chosen, best[0], best[1], best[2]
