"""The level of a daily or weekly series whose calendar has been taken out.

How long a departure from the usual level lasts differs from series to series: weather fades in
days, and a new competitor does not. So each step ahead has its own small regression on averages of
the recent past, learnt from every earlier origin and shrunk towards weights that suit most series.
"""

from typing import ClassVar

import numpy as np

from foresum.arrays import FloatArray, IntArray
from foresum.forecasters.optimiser import damped_step
from foresum.forecasters.protocol import Forecaster, Forecasts, Summary
from foresum.hierarchy.panel import Panel
from foresum.preparation.smoothing import spread
from foresum.runtime.compiled import kernel

# The mean ages of the averages, in days. The third is what the others are measured from.
_AGES = np.array([3.0, 14.0, 56.0, 270.0])
_WEEKDAY_AGE = 10.0  # weeks
_LEADS = np.array([1, 3, 7, 14, 28, 56, 112, 224, 448, 896])  # days
_PRIOR_EVIDENCE = 30.0  # independent origins that count as much as the usual weights
_YEARS_USED = 6


class Level(Forecaster):
    needs_variation: ClassVar[bool] = False

    def forecast(self, panel: Panel) -> Forecasts:
        days = panel.period_days or 1.0
        leads = np.unique(np.ceil(_LEADS / days)).astype(np.int64)
        leads = leads[: np.searchsorted(leads, panel.horizon) + 1]
        found = Forecasts.blank(panel)
        values = np.ascontiguousarray(panel.values)
        _forecast(
            values,
            days,
            leads,
            _usual_weights(np.float64(days) * leads),
            found.mean,
            found.variance,
            found.residuals,
        )
        found.shocks[:] = found.residuals
        found.spread_as(found.variance)
        found.summaries[:] = [Summary("level after the calendar")] * len(panel)
        return found


def _usual_weights(days: FloatArray) -> FloatArray:
    """(leads, 5): on the quick, middling and long averages, the trend, and the weekday's own."""
    quick, middling = 0.35 * np.exp(-days / 6), 0.1 + 0.35 * np.exp(-days / 40)
    long, weekday = 0.45 - 0.3 * np.exp(-days / 60), 0.3 + 0.3 * np.exp(-days / 90)
    return np.column_stack([quick, middling, long, np.full(len(days), 0.3), weekday])


@kernel
def _averages(y: FloatArray, days: float) -> FloatArray:
    """(time, 6): the four averages, the slope, and the usual departure of that period's weekday."""
    n = len(y)
    out, changes = np.zeros((n, 6)), np.empty(n - 1)
    for t in range(n - 1):
        changes[t] = y[t + 1] - y[t]
    # What is left of an odd day should not move the level far. A sparse series has no odd days.
    reach = 3 * spread(changes[max(n - 1 - int(365 / days), 0) :], 0.0)
    moves, size = 0.0, 0.0
    for t in range(n - 1):
        moves, size = moves + abs(changes[t]), size + abs(y[t])
    reach = reach if reach > 0 and moves < 0.5 * size else np.inf
    age, twice = 0.0, y[0]
    for t in range(n):
        usual = out[t - 1, 1] if t else y[0]
        value = y[t] if t * days < 28 else min(max(y[t], usual - reach), usual + reach)
        for k in range(4):
            rate = max(1.0 / (1.0 + _AGES[k] / days), 1.0 / (t + 1))
            out[t, k] = out[t - 1, k] + rate * (value - out[t - 1, k]) if t else value
        # Brown's double smoothing, by the mean ages that the averages really have.
        age = (1 - rate) * (age + 1)
        twice += rate * (out[t, 3] - twice)
        out[t, 4] = (out[t, 3] - twice) / max(age, 0.5 * _AGES[3] / days)
        if days == 1 and t >= 7:
            out[t, 5] = out[t - 7, 5] + (value - out[t, 1] - out[t - 7, 5]) / _WEEKDAY_AGE
    return out


@kernel
def _features(averages: FloatArray, t: int, lead: int, days: float, out: FloatArray) -> None:
    base = averages[t, 2]
    out[0], out[1], out[2] = averages[t, 0] - base, averages[t, 1] - base, averages[t, 3] - base
    year = 365 / days
    out[3] = averages[t, 4] * (2 * year * (1 - np.exp(-lead / (2 * year))) + 2 * _AGES[2] / days)
    same_weekday = t + lead - 7 * ((lead + 6) // 7)
    out[4] = averages[same_weekday, 5] if days == 1 and same_weekday >= 0 else 0.0


@kernel
def _learn(
    y: FloatArray, averages: FloatArray, days: float, lead: int, usual: FloatArray
) -> tuple[FloatArray, float]:
    """The weights for one lead, and their mean squared error; NaN with too few origins."""
    n, features = len(y), np.empty(5)
    gram, cross, squares, total = np.zeros((5, 5)), np.zeros(5), 0.0, 0.0
    first = max(min(int(28 / days), n // 4), n - int(_YEARS_USED * 365 / days))
    weight, fading = 1.0, 0.5 ** (days / 540)
    stride = 1 if lead * days < 7 or days > 1 else 3
    for t in range(n - 1 - lead, first - 1, -stride):
        _features(averages, t, lead, days, features)
        miss = y[t + lead] - averages[t, 2]
        for a in range(5):
            miss -= usual[a] * features[a]
        for a in range(5):
            cross[a] -= weight * features[a] * miss
            for b in range(5):
                gram[a, b] += weight * features[a] * features[b]
        squares, total, weight = squares + weight * miss**2, total + weight, weight * fading**stride
    if total * stride < 3:
        return usual.copy(), np.nan
    # Neighbouring origins overlap, so long leads have few independent ones.
    evidence = total * stride / (lead + 7 / days)
    lower, upper = np.zeros(5), np.ones(5)
    weights = damped_step(gram, cross, _PRIOR_EVIDENCE / evidence, usual, lower, upper)
    return weights, squares / total


@kernel
def _forecast(
    values: FloatArray,
    days: float,
    leads: IntArray,
    usual: FloatArray,
    mean: FloatArray,
    variance: FloatArray,
    residuals: FloatArray,
) -> None:
    features, weights, errors = np.empty(5), np.empty(usual.shape), np.empty(len(leads))
    for i in range(len(values)):
        start = 0
        while np.isnan(values[i, start]):
            start += 1
        y = values[i, start:]
        n, averages = len(y), _averages(y, days)
        for k in range(len(leads)):
            own, error = _learn(y, averages, days, leads[k], usual[k])
            for a in range(5):
                weights[k, a] = own[a]
            if np.isnan(error):
                error = errors[k - 1] * 1.25 if k else (0.5 * averages[n - 1, 3]) ** 2
            errors[k] = max(error, errors[k - 1]) if k else error
        for t in range(n - 1):
            _features(averages, t, 1, days, features)
            residuals[i, start + t + 1] = y[t + 1] - averages[t, 2]
            for a in range(5):
                residuals[i, start + t + 1] -= weights[0, a] * features[a]
        k = 0
        for lead in range(1, mean.shape[1] + 1):
            k += k + 1 < len(leads) and leads[k + 1] <= lead
            later = min(k + 1, len(leads) - 1)
            share = (lead - leads[k]) / max(leads[later] - leads[k], 1) if later > k else 0.0
            _features(averages, n - 1, lead, days, features)
            mean[i, lead - 1] = averages[n - 1, 2]
            for a in range(5):
                mean[i, lead - 1] += (
                    (1 - share) * weights[k, a] + share * weights[later, a]
                ) * features[a]
            variance[i, lead - 1] = (1 - share) * errors[k] + share * errors[later]
