"""Series within the day, whose week is a second season: a regression on a few chosen lags."""

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.forecasters.series import Fit, SeriesForecaster, Task
from foresum.hierarchy.panel import Panel
from foresum.runtime.compiled import kernel

_DAYS = (24, 48, 96)  # season lengths that are taken for a day
_FEWEST_DAYS, _MOST_DAYS, _HALF_LIFE_DAYS = 17, 91, 17
_SWEEPS, _HUBER = 3, 2.0  # an error past this many median ones counts as that many
_RIDGE = 1e-4  # of a lag's mean square
_FAULT, _RARE = 3.0, 0.99  # a value this many times further out than that quantile is a fault
_ROOM = 0.25  # of the history's range, by which a forecast may leave it


def has_two_seasons(panel: Panel) -> BoolArray:
    m = panel.season_length
    return (panel.counts >= _FEWEST_DAYS * m) & (m in _DAYS)


class TwoSeasons(SeriesForecaster):
    def fit(self, task: Task) -> Fit:
        day, steps = task.season_length, task.horizon
        y, lags = _without_faults(task.values[-_MOST_DAYS * day :], day), _lags(day)
        time = np.arange(lags.max(), len(y))
        # Each lag is measured from the day before, so the weights sum to one and a level lasts.
        x, change = y[time[:, None] - lags] - y[time - day, None], y[time] - y[time - day]
        weights = recency = 0.5 ** ((len(y) - time) / (_HALF_LIFE_DAYS * day))
        for _ in range(_SWEEPS):
            gram = x.T @ (x * weights[:, None])
            gram += (_RIDGE * np.trace(gram) / len(lags) or 1.0) * np.eye(len(lags))
            slopes = np.linalg.solve(gram, x.T @ (weights * change))
            errors = change - x @ slopes
            reach = _HUBER * np.median(np.abs(errors)) or np.inf
            weights = recency / np.maximum(np.abs(errors) / reach, 1)
        lags, slopes = np.append(lags, day), np.append(slopes, 1 - slopes.sum())
        room, shock = _ROOM * np.ptp(y), np.append(np.zeros(lags.max()), 1.0)
        mean = _run_on(y, lags, slopes, steps, y.min() - room, y.max() + room)
        response = np.append(1.0, _run_on(shock, lags, slopes, steps - 1, -_FAULT, _FAULT))
        variance = np.average(errors**2, weights=recency) * np.cumsum(response**2)
        variance = np.minimum(variance, np.ptp(y) ** 2)
        return Fit("autoregression on the day and the week", mean, variance, response, errors)


def _lags(day: int) -> IntArray:
    """The last few periods, the same time on each day of a week, and the periods about some."""
    near = {0: (1, 2, 3), 1: (-1, 1, 2), 2: (-1, 1), 6: (-1, 1), 7: (-1, 1, 2), 8: (-1, 1)}
    about = [days * day + offset for days, offsets in near.items() for offset in offsets]
    return np.array(sorted([*about, *range(2 * day, 9 * day, day)]))


def _without_faults(y: FloatArray, day: int) -> FloatArray:
    """A lone value far from its neighbours, and from the day and week before, would come back."""
    padded, n = np.pad(y, (7 * day, 1), mode="reflect"), len(y)
    others = [padded[7 * day - lag :][:n] for lag in (-1, 1, 2, day, 7 * day)]
    usual = np.median(others, axis=0)
    away = np.abs(y - usual)
    return np.where(away > (_FAULT * np.quantile(away, _RARE) or np.inf), usual, y)


@kernel
def _run_on(
    y: FloatArray, lags: IntArray, slopes: FloatArray, steps: int, low: float, high: float
) -> FloatArray:
    out = np.concatenate((y, np.zeros(steps)))
    for t in range(len(y), len(out)):
        for k in range(len(lags)):
            out[t] += slopes[k] * out[t - lags[k]]
        out[t] = min(max(out[t], low), high)
    return out[len(y) :]
