"""The simple methods: yardsticks for the rest, and the end of every fallback chain."""

from typing import ClassVar

import numpy as np
from pydantic import PositiveInt

from foresum.arrays import FloatArray, known_mean
from foresum.forecasters.panels import too_few, unless
from foresum.forecasters.protocol import Forecaster, Forecasts, Summary
from foresum.hierarchy.panel import Panel


class Naive(Forecaster):
    """The last value."""

    needs_variation: ClassVar[bool] = False

    def forecast(self, panel: Panel) -> Forecasts:
        return _random_walk("naive", panel, lag=1, drift=0.0)


class SeasonalNaive(Forecaster):
    """The last value of the same season, plus a share of the mean growth per cycle."""

    needs_variation: ClassVar[bool] = False
    drift: float = 0.0

    def forecast(self, panel: Panel) -> Forecasts:
        name, m = "seasonal naive" + " with drift" * bool(self.drift), panel.season_length
        enough = too_few(panel, m + 2 * bool(self.drift))
        return unless(panel, lambda own: _random_walk(name, own, m, self.drift), enough)


class MovingAverage(Forecaster):
    """The mean of the last `window` values; of all of them if none is given."""

    needs_variation: ClassVar[bool] = False
    window: PositiveInt | None = None

    def forecast(self, panel: Panel) -> Forecasts:
        return unless(panel, self._forecast, too_few(panel, self.window or 1))

    def _forecast(self, panel: Panel) -> Forecasts:
        y, window = panel.values, self.window or panel.periods
        sums, seen = np.nan_to_num(y).cumsum(axis=1), (~np.isnan(y)).cumsum(axis=1)
        sums[:, window:] -= sums[:, :-window].copy()
        means = sums / seen.clip(1, window)
        lasting = 1 / np.minimum(panel.counts, window)[:, None]
        name = f"mean of the last {self.window}" if self.window else "mean"
        return level_forecasts(name, panel, np.where(seen > 0, means, np.nan), lasting)


def level_forecasts(
    name: str, panel: Panel, levels: FloatArray, lasting: FloatArray | float
) -> Forecasts:
    """From the (series, time) level after each period, and the share of a shock that lasts."""
    residuals = np.full(levels.shape, np.nan)
    residuals[:, 1:] = panel.values[:, 1:] - levels[:, :-1]
    response = np.where(np.arange(panel.horizon) == 0, 1.0, lasting)
    return _linear(name, panel, levels[:, -1:], response, residuals)


def linear_variance(values: FloatArray, response: FloatArray, residuals: FloatArray) -> FloatArray:
    """The forecast variance that follows from residuals and an impulse response."""
    noise = known_mean(residuals**2)
    if np.isnan(noise).any():
        # With no error to learn from, allow for one as large as the values themselves.
        noise = np.where(np.isnan(noise), known_mean(values**2), noise)
    return np.asarray(noise[..., None] * np.cumsum(response**2, axis=-1))


def _linear(
    name: str, panel: Panel, mean: FloatArray, response: FloatArray, residuals: FloatArray
) -> Forecasts:
    found = Forecasts.blank(panel)
    found.mean[:], found.response[:] = mean, response
    found.variance[:] = linear_variance(panel.values, response, residuals)
    found.residuals[:] = found.shocks[:] = residuals
    found.bound_normally()
    found.summaries[:] = [Summary(name)] * len(panel)
    return found


def _random_walk(name: str, panel: Panel, lag: int, drift: float) -> Forecasts:
    y, steps = panel.values, np.arange(panel.horizon)
    changes = np.full(y.shape, np.nan)
    changes[:, lag:] = y[:, lag:] - y[:, :-lag]
    growth = drift * known_mean(changes)[:, None] if drift else 0.0
    mean = y[:, steps % lag - lag] + growth * (steps // lag + 1)
    return _linear(name, panel, mean, (steps % lag == 0).astype(np.float64), changes - growth)
