"""The level of a daily or weekly series whose calendar has been taken out.

How long a departure from the usual level lasts differs from series to series: weather fades in
days, and a new competitor does not. So each lead has its own small regression on averages of the
recent past, learnt from every earlier origin. It is shrunk towards the weights of a series that
returns to its level, or of one that wanders, by how each has fared.
"""

from typing import ClassVar

import numpy as np

from foresum.arrays import FloatArray, IntArray, interpolation, known_mean, known_median, ratio
from foresum.forecasters.protocol import Forecaster, Forecasts, Summary
from foresum.hierarchy.panel import Panel
from foresum.runtime.compiled import kernel

# What is known at an origin. The first four are measured from the base, the 56-day average.
_LAST, _QUICK, _MIDDLING, _LONG, _SLOPE, _WEEKDAY, _BASE = range(7)
_AGES = np.array([0.0, 3.0, 14.0, 270.0, 0.0, 70.0, 56.0])  # in days, of what each averages
_LEADS = np.array([1, 3, 7, 14, 28, 56, 112, 224, 448, 896])  # days; those between are interpolated
_ODD = 4.5  # typical changes; an odd day moves the averages no further than this
_HALF_LIFE, _MEMORY = 540, 6 * 365  # days, of past errors
_WARM_UP = 28  # days, before the averages mean much
# The weights of a series that returns to its level: a part that lasts, a part that fades with the
# lead, and the days that it takes to.
_RETURNING = {
    _QUICK: (0.0, 0.35, 6),
    _MIDDLING: (0.1, 0.35, 40),
    _LONG: (0.45, -0.3, 60),
    _WEEKDAY: (0.3, 0.3, 90),
}
_OF_SLOPE = 0.3  # that either prior carries on
_PRIOR_EVIDENCE = 45.0  # independent origins that count as much as the prior's weights
_DECISIVE = 6.0  # the power of the ratio of two priors' squared errors that gives their odds
_RETURNS = 3.0  # the odds that a series returns to its level, before its errors are seen
_FEW_ORIGINS = 3.0  # independent ones, with which that ratio counts for half
_SWEEPS = 5  # by which the weights have settled
_TREND_FADES = 730.0  # days
_UNSEEN_GROWTH, _UNSEEN_ERROR = 1.25, 0.5  # of the last lead's variance; of the level, with none


class Level(Forecaster):
    needs_variation: ClassVar[bool] = False

    def forecast(self, panel: Panel) -> Forecasts:
        days, ahead = panel.period_days or 1.0, np.arange(1, panel.horizon + 1)
        leads = np.unique(np.ceil(_LEADS / days)).astype(np.int64)
        leads = leads[: np.searchsorted(leads, panel.horizon) + 1]
        y, found = np.ascontiguousarray(panel.values), Forecasts.blank(panel)
        states = _states(y, days, _ODD * _typical_change(y, days))
        moments, origins = _moments(y, states, days, leads)
        weights, errors = _learnt(moments, origins, np.float64(days) * leads, days)
        unsure = (_UNSEEN_ERROR * states[:, -1, _LONG]) ** 2
        errors[:, 0] = np.where(origins[:, 0], errors[:, 0], unsure)
        for k in range(1, len(leads)):
            unseen = np.where(origins[:, k], 1.0, _UNSEEN_GROWTH)
            errors[:, k] = np.maximum(errors[:, k], unseen * errors[:, k - 1])
        between = interpolation(leads, ahead).T
        _fill(y, states, days, between @ weights, found.mean, found.residuals)
        found.shocks[:] = found.residuals
        found.spread_as(errors @ between.T)
        found.summaries[:] = [Summary("level after the calendar")] * len(panel)
        return found


def _priors(ahead: FloatArray) -> FloatArray:
    """(2, leads, features): the weights of a series that returns, and of one that wanders."""
    returns, wanders = both = np.zeros((2, len(ahead), _BASE))
    for feature, (lasting, passing, days) in _RETURNING.items():
        returns[:, feature] = lasting + passing * np.exp(-ahead / days)
    wanders[:, _LAST] = 1.0
    both[..., _SLOPE] = _OF_SLOPE
    return both


def _learnt(
    moments: FloatArray, origins: FloatArray, ahead: FloatArray, days: float
) -> tuple[FloatArray, FloatArray]:
    """(series, leads, features) weights, and the prior's (series, leads) mean squared errors."""
    gram, cross, square = moments[..., :-1, :-1], moments[..., :-1, -1], moments[..., -1, -1]

    def error(weights: FloatArray) -> FloatArray:
        explained = weights * (2 * cross - np.einsum("slab,...slb->...sla", gram, weights))
        return np.asarray(np.maximum(square - explained.sum(axis=-1), 0))

    # Neighbouring origins overlap, so long leads have few independent ones.
    evidence, priors = origins * days / (ahead + 7), _priors(ahead)[:, None]
    returns, wanders = error(np.broadcast_to(priors, (2, *cross.shape)))
    gains = np.log(ratio(returns, wanders, 1.0).clip(1e-3, 1e3))
    gain = gains * evidence / (evidence + _FEW_ORIGINS)
    share = 1 / (1 + _RETURNS * np.exp(-_DECISIVE * gain))
    prior = priors[0] + share[..., None] * (priors[1] - priors[0])
    # Ridge regression with weights from 0 to 1, one weight at a time.
    weights, trust = prior.copy(), evidence / (evidence + _PRIOR_EVIDENCE)
    for a in [*range(_BASE)] * _SWEEPS:
        missed = cross[..., a] - (gram[..., a, :] * weights).sum(axis=-1)
        alone = weights[..., a] + ratio(missed, gram[..., a, a])
        weights[..., a] = (prior[..., a] + trust * (alone - prior[..., a])).clip(0, 1)
    return weights, error(prior)


def _typical_change(y: FloatArray, days: float) -> FloatArray:
    """Over the last year. It is infinite for a sparse series, which has no odd days."""
    y = y[:, -int(365 / days) :]
    changes = np.abs(np.diff(y, prepend=np.nan))
    typical = known_median(changes)
    return np.where(
        (typical > 0) & (2 * known_mean(changes) < known_mean(np.abs(y))), typical, np.inf
    )


@kernel
def _states(y: FloatArray, days: float, reach: FloatArray) -> FloatArray:
    """(series, time, 7): the averages, the slope, and the usual departure of that weekday."""
    out = np.zeros((*y.shape, _BASE + 1))
    for i in range(len(y)):
        seen, age, twice = 0, 0.0, 0.0
        for t in range(y.shape[1]):
            if np.isnan(y[i, t]):
                continue
            now, before, seen = out[i, t], out[i, t - 1], seen + 1
            value, now[_LAST], near = y[i, t], y[i, t], before[_MIDDLING]
            if seen * days > _WARM_UP:
                value = min(max(value, near - reach[i]), near + reach[i])
            for k in (_QUICK, _MIDDLING, _BASE, _LONG):
                rate = max(1 / (1 + _AGES[k] / days), 1 / seen)
                now[k] = before[k] + rate * (value - before[k])
            # Brown's double smoothing, by the mean age that the long average really has.
            age, twice = (1 - rate) * (age + 1), twice + rate * (now[_LONG] - twice)
            now[_SLOPE] = (now[_LONG] - twice) / max(age, _AGES[_LONG] / days / 2)
            if days == 1 and seen > 7:
                usual = out[i, t - 7, _WEEKDAY]
                now[_WEEKDAY] = usual + (value - now[_MIDDLING] - usual) * 7 / _AGES[_WEEKDAY]
    return out


@kernel
def _features(states: FloatArray, t: int, lead: int, reach: float, out: FloatArray) -> None:
    for k in range(_SLOPE):
        out[k] = states[t, k] - states[t, _BASE]
    same_weekday = t + lead - 7 * ((lead + 6) // 7)
    out[_SLOPE], out[_WEEKDAY] = reach * states[t, _SLOPE], states[max(same_weekday, 0), _WEEKDAY]


@kernel
def _reach(lead: int, days: float) -> float:
    """The periods that a slope applies to: from the age of the averages, to a damped lead."""
    return float(_TREND_FADES * -np.expm1(-lead * days / _TREND_FADES) + 2 * _AGES[_BASE]) / days


@kernel
def _moments(
    y: FloatArray, states: FloatArray, days: float, leads: IntArray
) -> tuple[FloatArray, FloatArray]:
    """By series and lead, the mean products of the features and outcome, and how many origins."""
    n, size = y.shape[1], _BASE + 1
    moments, origins = np.zeros((len(y), len(leads), size, size)), np.zeros((len(y), len(leads)))
    row = np.empty(size)
    for i in range(len(y)):
        start = 0
        while np.isnan(y[i, start]):
            start += 1
        first = max(start + min(int(_WARM_UP / days), (n - start) // 4), n - int(_MEMORY / days))
        for k, lead in enumerate(leads):
            stride = 3 if days == 1 and lead >= 7 else 1  # such origins say nearly the same
            own, reach, total, weight = moments[i, k], _reach(lead, days), 0.0, 1.0
            fading = 0.5 ** (stride * days / _HALF_LIFE)
            for t in range(n - 1 - lead, first - 1, -stride):
                _features(states[i], t, lead, reach, row)
                row[_BASE] = y[i, t + lead] - states[i, t, _BASE]
                for a in range(size):
                    for b in range(size):
                        own[a, b] += weight * row[a] * row[b]
                total, weight = total + weight, weight * fading
            origins[i, k] = total * stride if total * stride >= 3 else 0.0
            for a in range(size):
                for b in range(size):
                    own[a, b] = own[a, b] / total if origins[i, k] else 0.0
    return moments, origins


@kernel
def _fill(
    y: FloatArray,
    states: FloatArray,
    days: float,
    weights: FloatArray,
    mean: FloatArray,
    residuals: FloatArray,
) -> None:
    """From (series, steps, features) weights."""
    n, row = y.shape[1], np.empty(_BASE)
    for i in range(len(y)):
        for target in range(1, n + mean.shape[1]):
            t = min(target, n) - 1
            _features(states[i], t, target - t, _reach(target - t, days), row)
            value = states[i, t, _BASE]
            for a in range(_BASE):
                value += weights[i, target - t - 1, a] * row[a]
            if target >= n:
                mean[i, target - n] = value
            elif not np.isnan(y[i, t]):
                residuals[i, target] = y[i, target] - value
