"""A robust regression of each series on its level, the calendar and its own regressors.

It is fitted by backfitting: one part at a time, on what the others leave. Each group of calendar
terms is shrunk towards a prior, by as much as its spread about that prior looks like noise.
"""

from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.preparation.smoothing import median, smooth, spread
from foresum.runtime.compiled import kernel, summing_kernel

SLOW, YEARLY, DOUBT, LATE, FEWEST, LARGEST, UNANIMOUS = range(
    7
)  # a group's traits, as in terms.Group
_SWEEPS, _FIRST_LATE_SWEEP = 7, 2
_HUBER = 2.0  # errors past this many standard deviations count as this many
_FEW = 12  # occurrences, up to which a dummy starts from their median
_LEAST_NOISE = 0.003


class Design(NamedTuple):
    """The calendar's columns over history, compressed."""

    starts: IntArray  # (terms + 1,)
    rows: IntArray
    values: FloatArray
    edges: IntArray  # (groups + 1,) each group's first term
    traits: FloatArray  # (groups, 7)
    recency: FloatArray  # (time,) weights
    year: float
    local: float
    season: int  # the period of dummies that a regressor must be told from; 1 for none


@summing_kernel
def _sums(
    rows: IntArray, values: FloatArray, weights: FloatArray, errors: FloatArray
) -> tuple[float, float]:
    cross, square = 0.0, 0.0
    if len(rows) == len(errors):
        for t in range(len(errors)):
            cross += weights[t] * values[t] * errors[t]
            square += weights[t] * values[t] * values[t]
    else:
        for k in range(len(rows)):
            cross += weights[rows[k]] * values[k] * errors[rows[k]]
            square += weights[rows[k]] * values[k] * values[k]
    return cross, square


@kernel
def _take_out(rows: IntArray, values: FloatArray, change: float, errors: FloatArray) -> None:
    if len(rows) == len(errors):
        for t in range(len(errors)):
            errors[t] -= change * values[t]
    elif change:
        for k in range(len(rows)):
            errors[rows[k]] -= change * values[k]


@kernel
def _of_a_few(
    rows: IntArray,
    plain: FloatArray,
    errors: FloatArray,
    now: float,
    noise: float,
    work: FloatArray,
) -> tuple[float, float, int]:
    """A dummy's estimate, less its prior; its weight; and its count. `now` is the last estimate."""
    count, weight = 0, 0.0
    for row in rows:
        if plain[row]:
            work[count] = errors[row] + now
            count, weight = count + 1, weight + plain[row]
    if count == 0:
        return 0.0, 0.0, 0
    centre = work[0] if count == 1 else median(work[:count])
    if count == 2 and abs(work[0] - work[1]) > 6 * noise:  # one of the two is a fault
        centre = (
            0.0 if work[0] * work[1] < 0 else work[0] if abs(work[0]) < abs(work[1]) else work[1]
        )
    shift, reach = 0.0, _HUBER * noise
    for row in rows:
        shift += plain[row] * min(max(errors[row] + now - centre, -reach), reach)
    return centre + shift / weight, weight, count


@kernel
def _fit_group(
    design: Design,
    group: int,
    plain: FloatArray,
    weights: FloatArray,
    noise: float,
    prior: FloatArray,
    state: FloatArray,
    errors: FloatArray,
) -> float:
    """Update one group's terms, and return the degrees of freedom that they take.

    The rows of `state` are the estimates, and the same before shrinking with their variances.
    """
    first, last, traits = design.edges[group], design.edges[group + 1], design.traits[group]
    found, raw, variance = state[0], state[1], state[2]
    # How strongly this series follows the prior's pattern, and how far it strays from that.
    cross, square, strays, seen = 4.0, 4.0, 0.0, 0
    for j in range(first, last):
        cross, square = (
            cross + raw[j] * prior[j] / variance[j],
            square + prior[j] ** 2 / variance[j],
        )
    follows, precision = min(max(cross / square, 0.0), 3.0), 1e-12
    for j in range(first, last):
        if variance[j] < np.inf:
            strays += min((raw[j] - follows * prior[j]) ** 2 / variance[j], 9.0) - 1.0
            precision, seen = precision + 1.0 / variance[j], seen + 1
    usual = max(strays - 0.5 * np.sqrt(2.0 * seen), 0.0) / precision * (1 - traits[UNANIMOUS])

    freedom, work = 0.0, np.empty(_FEW)
    for j in range(first, last):
        span = slice(design.starts[j], design.starts[j + 1])
        rows, values, centre = design.rows[span], design.values[span], follows * prior[j]
        is_few = len(rows) <= _FEW
        for k in range(len(rows) if is_few else 0):
            is_few &= values[k] == 1.0
        if is_few:
            away, weight, count = _of_a_few(rows, plain, errors, found[j] - centre, noise, work)
            if traits[UNANIMOUS]:  # only what every occurrence shows
                low, high = np.inf, -np.inf
                for k in range(count):
                    low, high = min(low, work[k]), max(high, work[k])
                away = 0.0 if low * high < 0 or not count else low if low > 0 else high
            if count == 1 and traits[LATE]:  # nothing can confirm it
                away = min(max(away, -0.5), 0.5)
        else:
            cross, weight = _sums(rows, values, weights, errors)
            away, count = found[j] - centre + cross / max(weight, 1e-12), len(rows)
        estimate, away = centre, min(max(centre + away, -traits[LARGEST]), traits[LARGEST]) - centre
        if weight > 1e-6 and count >= traits[FEWEST]:
            raw[j], variance[j] = centre + away, noise**2 / weight
            signal = usual + max(away**2 - traits[DOUBT] ** 2 * variance[j], 0.0)
            trust = signal / (signal + variance[j])
            estimate, freedom = centre + trust * away, freedom + trust
        _take_out(rows, values, estimate - found[j], errors)
        found[j] = estimate
    return freedom


@kernel
def _instruments(design: Design, x: FloatArray, plain: FloatArray) -> FloatArray:
    """What the level and the season cannot mimic of each regressor (Speckman, 1988)."""
    count, n = x.shape
    out, level, m = x.copy(), np.empty(n), design.season
    for d in range(count):
        for _ in range(2 if 1 < m <= n // 3 else 1):
            smooth(out[d], plain, 9 * design.local**2, 0.0, level)
            for t in range(n):
                out[d, t] -= level[t]
            for phase in range(m if 1 < m <= n // 3 else 0):
                total, weight = 0.0, 1e-12
                for t in range(phase, n, m):
                    total, weight = total + plain[t] * out[d, t], weight + plain[t]
                for t in range(phase, n, m):
                    out[d, t] -= total / weight
    return out


@kernel
def _fit_regressors(
    x: FloatArray,
    instruments: FloatArray,
    weights: FloatArray,
    noise: float,
    slopes: FloatArray,
    errors: FloatArray,
) -> None:
    """The rows of `slopes`: the prior's mean and variance, and then as `state` in `_fit_group`."""
    for _ in range(4 if len(x) > 1 else 1):
        for d in range(len(x)):
            cross, weight = 0.0, 0.0
            for t in range(len(errors)):
                cross += weights[t] * instruments[d, t] * errors[t]
                weight += weights[t] * instruments[d, t] * x[d, t]
            if weight > 1e-6:
                slopes[3, d], slopes[4, d] = slopes[2, d] + cross / weight, noise**2 / weight
                trust = slopes[1, d] / (slopes[1, d] + slopes[4, d])
                change = slopes[0, d] + trust * (slopes[3, d] - slopes[0, d]) - slopes[2, d]
                slopes[2, d] += change
                for t in range(len(errors)):
                    errors[t] -= change * x[d, t]


@kernel
def _slow_noise(errors: FloatArray, plain: FloatArray, noise: float, block: int) -> float:
    """The noise that a slow wave has to stand out from: errors that run on count for more."""
    means = np.full(len(errors) // block, np.nan)
    for b in range(len(means)):
        total, count = 0.0, 0
        for t in range(b * block, (b + 1) * block):
            if plain[t]:
                total, count = total + min(max(errors[t], -5 * noise), 5 * noise), count + 1
        if count:
            means[b] = total / np.sqrt(count)
    found = spread(means, 0.0)
    return found if found > noise else noise


@kernel
def _fit_series(
    z: FloatArray,
    design: Design,
    prior: FloatArray,
    x: FloatArray,
    slopes: FloatArray,
    found: FloatArray,
    level: FloatArray,
    least_noise: float,
) -> float:
    n, groups = len(z), len(design.traits)
    errors, known, plain = np.empty(n), np.empty(n), np.empty(n)
    count = 0.0
    for t in range(n):
        known[t] = 0.0 if np.isnan(z[t]) else 1.0
        errors[t], plain[t] = z[t] if known[t] else 0.0, known[t] * design.recency[t]
        count += known[t]
    state = np.full((3, len(prior)), np.inf)
    for j in range(len(prior)):
        span = slice(design.starts[j], design.starts[j + 1])
        state[0, j] = state[1, j] = prior[j]
        _take_out(design.rows[span], design.values[span], prior[j], errors)
    for d in range(len(x)):
        for t in range(n):
            errors[t] -= slopes[2, d] * x[d, t]
    instruments = _instruments(design, x, known)

    # Medians of blocks are the first level, since no fault can move them.
    slow, local, seen = np.zeros(n), np.zeros(n), np.empty(n)
    block = max(design.season, int(3 * design.local))
    for t in range(n):
        seen[t] = errors[t] if known[t] else np.nan
    for stop in range(n, 0, -block):
        middle = median(seen[max(stop - block, 0) : max(stop, min(block, n))])
        for t in range(max(stop - block, 0), stop):
            slow[t] = 0.0 if np.isnan(middle) else middle
            errors[t] -= slow[t]

    years, freedom, noise = count / design.year, 1.0, 0.0
    stiffness = (max(3 * design.year, 12.0) / (2 * np.pi)) ** 4
    robust, weights = np.empty(n), np.empty(n)
    for sweep in range(_SWEEPS + 1):
        for t in range(n):
            seen[t] = errors[t] if known[t] else np.nan
        noise = spread(seen, 0.0) * np.sqrt(count / max(count - freedom, count / 4))
        noise = noise if noise > least_noise else least_noise
        if sweep == _SWEEPS:
            break
        for t in range(n):
            robust[t] = known[t] * min(1.0, _HUBER * noise / (abs(errors[t]) + 1e-12))
            # A rare effect looks like a fault until it is fitted, so the first sweeps are lenient.
            reach = max(_HUBER * noise, 0.5 if sweep < _FIRST_LATE_SWEEP + 1 else 0.0)
            weights[t] = plain[t] * min(1.0, reach / (abs(errors[t]) + 1e-12))
        _fit_regressors(x, instruments, weights if sweep else plain, noise, slopes, errors)
        for t in range(n):
            errors[t] += slow[t] + local[t]
        smooth(errors, robust, 0.0 if count > 3 else 1.0, stiffness, slow)
        for t in range(n):
            errors[t] -= slow[t]
        freedom = 2.0 + len(x) + count / (2 * design.local + 1) / 2
        slow_noise = _slow_noise(errors, plain, noise, max(int(design.year / 24), 1))
        for t in range(n):
            seen[t] = errors[t] if known[t] else np.nan
        wide_noise = max(spread(seen, 0.0) * np.sqrt(years / max(years - 0.5, 0.5)), noise)
        for stage in (1.0, 0.0):
            for group in range(groups):
                traits = design.traits[group]
                unripe = traits[YEARLY] and years < (1.9 if design.season > 1 else 1.05)
                if traits[SLOW] != stage or unripe or (traits[LATE] and sweep < _FIRST_LATE_SWEEP):
                    continue
                is_wave = stage and traits[YEARLY] and not traits[LATE] and design.season == 1
                own = slow_noise * np.sqrt(years / max(years - 1, 0.4)) if is_wave else noise
                own = wide_noise if stage and traits[LATE] else own
                freedom += _fit_group(design, group, plain, weights, own, prior, state, errors)
            if stage:
                smooth(errors, robust, design.local**2, 0.0, local)
                for t in range(n):
                    errors[t] -= local[t]
    for j in range(len(found)):
        found[j] = state[0, j]
    for t in range(n):
        level[t] = slow[t] + local[t]
    return noise


@kernel
def backfit(
    z: FloatArray,
    design: Design,
    priors: FloatArray,
    x: FloatArray,
    slopes: FloatArray,
    least_noise: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Each series' calendar terms, level, noise and `slopes`, from (series, time) values.

    `x` is (series, regressors, time), and `slopes` (series, 5, regressors).
    """
    found, level, noise, slopes = (
        np.empty(priors.shape),
        np.empty(z.shape),
        np.empty(len(z)),
        slopes.copy(),
    )
    for i in range(len(z)):
        noise[i] = _fit_series(
            z[i],
            design,
            priors[i],
            x[i],
            slopes[i],
            found[i],
            level[i],
            max(least_noise[i], _LEAST_NOISE),
        )
    return found, level, noise, slopes
