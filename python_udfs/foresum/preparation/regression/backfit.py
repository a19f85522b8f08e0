"""A robust regression of each series' logs on its level, the calendar and its own regressors.

It is fitted by backfitting: one part at a time, on what the others leave. Each group of calendar
terms is shrunk towards a prior, by as much as its spread about that prior looks like noise.
"""

from typing import NamedTuple

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.preparation.pace import YEARS_FOR_DUMMIES, YEARS_FOR_WAVES, YOUNG_YEARS
from foresum.preparation.smoothing import median, smooth, spread
from foresum.runtime.compiled import kernel, summing_kernel

_SWEEPS, _FIRST_LATE_SWEEP = 7, 2
_HUBER = 2.0  # errors past this many standard deviations count as this many
_LENIENT = 0.5  # the same in the first sweeps, when a rare effect still looks like a fault
_FEW = 12  # occurrences, up to which a dummy starts from their median
_DISAGREE = 6.0  # standard deviations between two occurrences, of which one is then a fault
_ONE_STRAY = 9.0  # squared standard errors, the most that one term says of its group's spread
_TELLING = 0.25  # of a term's weight: one low March, with an early Easter, is no effect of Easter
_SLOW_YEARS, _SLOW_PERIODS = 3, 12  # the slow level passes waves longer than both
_NOTHING = 1e-6  # a weight


class Design(NamedTuple):
    """The calendar's columns over history, compressed, and the fields of each `terms.Group`."""

    starts: IntArray  # (terms + 1,)
    rows: IntArray
    values: FloatArray
    edges: IntArray  # (groups + 1,) each group's first term
    is_slow: BoolArray
    is_yearly: BoolArray
    is_late: BoolArray
    is_unanimous: BoolArray
    doubt: FloatArray
    fewest: FloatArray
    largest: FloatArray
    recency: FloatArray  # (time,) weights
    year: float
    local: float
    season: int  # the period of dummies that a regressor must be told from; 1 for none


class Estimates(NamedTuple):
    """Of coefficients. The arrays have one shape, whose last axis is the coefficients."""

    prior: FloatArray
    prior_variance: FloatArray
    value: FloatArray  # shrunk towards the prior. A fit starts from it.
    unshrunk: FloatArray
    variance: FloatArray  # of `unshrunk`; infinite where the series says nothing


class Fitted(NamedTuple):
    terms: FloatArray  # (series, terms) of the calendar
    level: FloatArray  # (series, time)
    noise: FloatArray  # (series,)
    slopes: Estimates  # (series, regressors)


@kernel
def backfit(
    z: FloatArray, design: Design, x: FloatArray, least_noise: FloatArray, found: Fitted
) -> Fitted:
    """Fill in `found`, whose terms start as the priors. `x` is (series, regressors, time)."""
    for i in range(len(z)):
        s, prior = found.slopes, found.terms[i].copy()
        slopes = Estimates(
            s.prior[i], s.prior_variance[i], s.value[i], s.unshrunk[i], s.variance[i]
        )
        terms = Estimates(prior, prior, found.terms[i], prior.copy(), np.full(len(prior), np.inf))
        level, least = found.level[i], least_noise[i]
        found.noise[i] = _fit_series(z[i], design, terms, x[i], slopes, level, least)
    return found


@kernel
def _fit_series(
    z: FloatArray,
    design: Design,
    terms: Estimates,
    x: FloatArray,
    slopes: Estimates,
    level: FloatArray,
    least_noise: float,
) -> float:
    """Returns the noise. `errors` is NaN nowhere, and counts only where `known`."""
    n, count = len(z), 0.0
    errors, known, plain = np.empty(n), np.empty(n), np.empty(n)
    for t in range(n):
        known[t] = not np.isnan(z[t])
        errors[t], plain[t] = z[t] if known[t] else 0.0, known[t] * design.recency[t]
        count += known[t]
    for j in range(len(terms.prior)):
        span = slice(design.starts[j], design.starts[j + 1])
        _take_out(design.rows[span], design.values[span], terms.prior[j], errors)
    for d in range(len(x)):
        _subtract(slopes.value[d], x[d], errors)
    instruments = _instruments(design, x, known)

    # Medians of blocks are the first level, since no fault can move them.
    slow, local, block = np.zeros(n), np.zeros(n), max(design.season, int(3 * design.local))
    seen = _seen(errors, known)
    for stop in range(n, 0, -block):
        middle = median(seen[max(stop - block, 0) : max(stop, min(block, n))])
        for t in range(max(stop - block, 0), stop):
            slow[t] = 0.0 if np.isnan(middle) else middle
    _subtract(1.0, slow, errors)

    years, freedom, noise = count / design.year, 1.0, 0.0
    is_ripe = years >= (YEARS_FOR_DUMMIES if design.season > 1 else YEARS_FOR_WAVES)
    stiffness = (max(_SLOW_YEARS * design.year, _SLOW_PERIODS) / (2 * np.pi)) ** 4
    robust, weights = np.empty(n), np.empty(n)
    for sweep in range(_SWEEPS + 1):
        noise = spread(_seen(errors, known), 0.0) * np.sqrt(count / max(count - freedom, count / 4))
        noise = noise if noise > least_noise else least_noise
        if sweep == _SWEEPS:
            break
        reach = max(_HUBER * noise, _LENIENT * (sweep <= _FIRST_LATE_SWEEP))
        for t in range(n):
            robust[t] = known[t] * _HUBER * noise / max(abs(errors[t]), _HUBER * noise)
            weights[t] = plain[t] * reach / max(abs(errors[t]), reach)
        _fit_regressors(x, instruments, weights if sweep else plain, noise, slopes, errors)
        _subtract(-1.0, slow, errors)
        _subtract(-1.0, local, errors)
        smooth(errors, robust, 0.0 if count > 3 else 1.0, stiffness, slow)
        _subtract(1.0, slow, errors)
        freedom = 2.0 + len(x) + count / (2 * design.local + 1) / 2
        date_noise, season_noise = _slow_noises(design, errors, known, plain, noise, years)
        for is_slow in (True, False):
            for group in range(len(design.doubt)):
                is_yearly, is_late = design.is_yearly[group], design.is_late[group]
                waits = (is_yearly and not is_ripe) or (is_late and sweep < _FIRST_LATE_SWEEP)
                if design.is_slow[group] != is_slow or waits:
                    continue
                own = date_noise if is_late else season_noise
                own = own if is_slow and is_yearly and own > noise else noise
                freedom += _fit_group(design, group, plain, weights, own, terms, errors)
            if is_slow:
                smooth(errors, robust, design.local**2, 0.0, local)
                _subtract(1.0, local, errors)
    for t in range(n):
        level[t] = slow[t] + local[t]
    return noise


@kernel
def _slow_noises(
    design: Design,
    errors: FloatArray,
    known: FloatArray,
    plain: FloatArray,
    noise: float,
    years: float,
) -> tuple[float, float]:
    """Of single dates, and of the season. Both must stand out from the level's quick movements."""
    seen = _seen(errors, known)
    of_dates = spread(seen, 0.0) * np.sqrt(years / max(years - 0.5, 0.5))
    if design.season > 1:
        return of_dates, _yearly_noise(seen, design.season) if years < YOUNG_YEARS else noise
    running = _running_noise(errors, plain, noise, max(int(design.year / 24), 1))
    return of_dates, running * np.sqrt(years / max(years - 1, 0.4))


@kernel
def _fit_group(
    design: Design,
    group: int,
    plain: FloatArray,
    weights: FloatArray,
    noise: float,
    terms: Estimates,
    errors: FloatArray,
) -> float:
    """Update one group's terms, and return the degrees of freedom that they take."""
    first, last, largest = design.edges[group], design.edges[group + 1], design.largest[group]
    prior, _, value, unshrunk, variance = terms
    strays, seen, precision = 0.0, 0, _NOTHING
    for j in range(first, last):
        if variance[j] < np.inf:
            strays += min((unshrunk[j] - prior[j]) ** 2 / variance[j], _ONE_STRAY) - 1.0
            precision, seen = precision + 1.0 / variance[j], seen + 1
    # Less half a standard deviation, so that strays by chance do not count.
    usual = 0.0 if design.is_unanimous[group] else max(strays - np.sqrt(seen / 2), 0.0) / precision

    freedom, work = 0.0, np.empty(_FEW)
    for j in range(first, last):
        span = slice(design.starts[j], design.starts[j + 1])
        rows, values, centre = design.rows[span], design.values[span], prior[j]
        is_few = len(rows) <= _FEW
        for k in range(len(rows) if is_few else 0):
            is_few &= values[k] == 1.0
        if is_few:
            away, weight, count = _of_a_few(rows, plain, errors, value[j] - centre, noise, work)
            if design.is_unanimous[group] and count:
                away = _least(work[:count])
        else:
            cross, weight = _sums(rows, values, weights, errors)
            away, count = value[j] - centre + cross / max(weight, _NOTHING), len(rows)
            if largest < np.inf:
                work[0], work[1] = away, _surely(rows, values, weights, errors, value[j] - centre)
                away = _least(work[:2])
        estimate, away = centre, min(max(centre + away, -largest), largest) - centre
        if weight > _NOTHING and count >= design.fewest[group]:
            unshrunk[j], variance[j] = centre + away, noise**2 / weight
            signal = usual + max(away**2 - design.doubt[group] ** 2 * variance[j], 0.0)
            trust = signal / (signal + variance[j])
            estimate, freedom = centre + trust * away, freedom + trust
        _take_out(rows, values, estimate - value[j], errors)
        value[j] = estimate
    return freedom


@kernel
def _of_a_few(
    rows: IntArray,
    plain: FloatArray,
    errors: FloatArray,
    now: float,
    noise: float,
    work: FloatArray,
) -> tuple[float, float, int]:
    """A dummy's estimate, weight and count, from its estimate `now`. `work` gets each one's."""
    count, weight = 0, 0.0
    for row in rows:
        if plain[row]:
            work[count] = errors[row] + now
            count, weight = count + 1, weight + plain[row]
    if count == 0:
        return 0.0, 0.0, 0
    centre = work[0] if count == 1 else median(work[:count])
    if count == 2 and abs(work[0] - work[1]) > _DISAGREE * noise:
        centre = _least(work[:count])
    shift, reach = 0.0, _HUBER * noise
    for row in rows:
        shift += plain[row] * min(max(errors[row] + now - centre, -reach), reach)
    return centre + shift / weight, weight, count


@kernel
def _surely(
    rows: IntArray, values: FloatArray, weights: FloatArray, errors: FloatArray, now: float
) -> float:
    """A term's estimate, from its estimate `now`, less any one period that would decide it."""
    cross, weight = _sums(rows, values, weights, errors)
    total, most, its_weight, size, telling = cross + now * weight, 0.0, 0.0, 0.0, 0
    for k in range(len(rows)):
        size += values[k] ** 2 * (weights[rows[k]] > 0)
    for k in range(len(rows)):
        own, is_telling = weights[rows[k]] * values[k], values[k] ** 2 > _TELLING * size
        said, telling = (
            own * (errors[rows[k]] + now * values[k]),
            telling + (is_telling and own != 0),
        )
        if (said - most) * total > 0 and is_telling:
            most, its_weight = said, own * values[k]
    return (total - most) / max(weight - its_weight, _NOTHING) if telling != 1 else 0.0


@kernel
def _least(effects: FloatArray) -> float:
    """As much as every one of them shows."""
    low, high = np.inf, -np.inf
    for effect in effects:
        low, high = min(low, effect), max(high, effect)
    return max(low, 0.0) + min(high, 0.0)


@kernel
def _instruments(design: Design, x: FloatArray, known: FloatArray) -> FloatArray:
    """What the level and the season cannot mimic of each regressor (Speckman, 1988)."""
    count, n = x.shape
    out, level = x.copy(), np.empty(n)
    m = design.season if 1 < design.season <= n // 3 else 0
    for d in range(count):
        for _ in range(2 if m else 1):
            smooth(out[d], known, (3 * design.local) ** 2, 0.0, level)
            _subtract(1.0, level, out[d])
            for phase in range(m):
                total, weight = 0.0, _NOTHING
                for t in range(phase, n, m):
                    total, weight = total + known[t] * out[d, t], weight + known[t]
                for t in range(phase, n, m):
                    out[d, t] -= total / weight
    return out


@kernel
def _fit_regressors(
    x: FloatArray,
    instruments: FloatArray,
    weights: FloatArray,
    noise: float,
    slopes: Estimates,
    errors: FloatArray,
) -> None:
    prior, prior_variance, value, unshrunk, variance = slopes
    for _ in range(4 if len(x) > 1 else 1):  # regressors that move together settle slowly
        for d in range(len(x)):
            cross, weight = 0.0, 0.0
            for t in range(len(errors)):
                cross += weights[t] * instruments[d, t] * errors[t]
                weight += weights[t] * instruments[d, t] * x[d, t]
            if weight > _NOTHING:
                unshrunk[d], variance[d] = value[d] + cross / weight, noise**2 / weight
                trust = prior_variance[d] / (prior_variance[d] + variance[d])
                estimate = prior[d] + trust * (unshrunk[d] - prior[d])
                _subtract(estimate - value[d], x[d], errors)
                value[d] = estimate


@kernel
def _yearly_noise(seen: FloatArray, season: int) -> float:
    """The noise as the same period in two years shows it, whatever the season is taken to be."""
    changes = np.full(len(seen), np.nan)
    for t in range(season, len(seen)):
        changes[t] = seen[t] - seen[t - season]
    return float(spread(changes, 0.0) / np.sqrt(2))


@kernel
def _running_noise(errors: FloatArray, plain: FloatArray, noise: float, block: int) -> float:
    """The noise as sums over blocks show it, in which errors that run on count for more."""
    sums, reach = np.full(len(errors) // block, np.nan), _DISAGREE * noise
    for b in range(len(sums)):
        total, count = 0.0, 0
        for t in range(b * block, (b + 1) * block):
            if plain[t]:
                total, count = total + min(max(errors[t], -reach), reach), count + 1
        if count:
            sums[b] = total / np.sqrt(count)
    found = spread(sums, 0.0)
    return found if found > noise else noise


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
def _take_out(rows: IntArray, values: FloatArray, times: float, errors: FloatArray) -> None:
    if len(rows) == len(errors):
        _subtract(times, values, errors)
    elif times:
        for k in range(len(rows)):
            errors[rows[k]] -= times * values[k]


@kernel
def _subtract(times: float, values: FloatArray, errors: FloatArray) -> None:
    """A loop, since numba takes seconds to compile each expression on whole arrays."""
    for t in range(len(errors)):
        errors[t] -= times * values[t]


@kernel
def _seen(errors: FloatArray, known: FloatArray) -> FloatArray:
    out = np.empty(len(errors))
    for t in range(len(errors)):
        out[t] = errors[t] if known[t] else np.nan
    return out
