"""The simple methods: yardsticks for the rest, and the end of every fallback chain."""

from typing import ClassVar

import numpy as np
from pydantic import PositiveInt

from foresum.arrays import FloatArray, known_mean
from foresum.forecasters.series import Fit, SeriesForecaster, Task, require_points


class Naive(SeriesForecaster):
    """The last value."""

    needs_variation: ClassVar[bool] = False

    def fit(self, task: Task) -> Fit:
        return _random_walk("naive", task, lag=1, drift=0.0)


class SeasonalNaive(SeriesForecaster):
    """The last value of the same season, plus a share of the mean growth per cycle."""

    needs_variation: ClassVar[bool] = False
    drift: float = 0.0

    def fit(self, task: Task) -> Fit:
        require_points(task, task.season_length + 2 * bool(self.drift))
        name = "seasonal naive with drift" if self.drift else "seasonal naive"
        return _random_walk(name, task, task.season_length, self.drift)


class MovingAverage(SeriesForecaster):
    """The mean of the last `window` values; of all of them if none is given."""

    needs_variation: ClassVar[bool] = False
    window: PositiveInt | None = None

    def fit(self, task: Task) -> Fit:
        require_points(task, self.window or 1)
        y, window = task.values, self.window or len(task.values)
        sums, ends = np.concatenate([[0.0], np.cumsum(y)]), np.arange(1, len(y) + 1)
        means = (sums[ends] - sums[np.maximum(ends - window, 0)]) / np.minimum(ends, window)
        residuals = y - np.concatenate([[np.nan], means[:-1]])
        response = np.concatenate([[1.0], np.full(task.horizon - 1, 1 / window)])
        name = f"mean of the last {window}" if self.window else "mean"
        return linear_fit(name, task, np.full(task.horizon, means[-1]), response, residuals)


def linear_fit(
    name: str, task: Task, mean: FloatArray, response: FloatArray, residuals: FloatArray
) -> Fit:
    """A fit whose forecast variance follows from its residuals and its impulse response."""
    noise = float(known_mean(residuals**2))
    if np.isnan(noise):
        # With no error to learn from, allow for one as large as the values themselves.
        noise = float(np.mean(task.values**2))
    return Fit(name, mean, noise * np.cumsum(response**2), response, residuals)


def _random_walk(name: str, task: Task, lag: int, drift: float) -> Fit:
    y, steps = task.values, np.arange(task.horizon)
    changes = y[lag:] - y[:-lag]
    growth = drift * changes.mean() if drift else 0.0
    mean = y[len(y) - lag + steps % lag] + growth * (steps // lag + 1)
    residuals = np.concatenate([np.full(lag, np.nan), changes - growth])
    return linear_fit(name, task, mean, (steps % lag == 0).astype(np.float64), residuals)
