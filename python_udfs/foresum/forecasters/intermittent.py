"""Smoothing of intermittent demand: Croston (1972), and Teunter, Syntetos and Babai (2011).

They are part of `auto`, and importing statsforecast takes longer than fitting a whole job.
"""

from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from foresum.arrays import FloatArray
from foresum.compiled import kernel
from foresum.forecasters.naive import linear_fit
from foresum.forecasters.series import Fit, SeriesForecaster, Task, UnfitError, require_points

Smoothing = Annotated[float, Field(gt=0, le=1)]
_USUAL = 0.1


def require_demand(task: Task) -> None:
    if task.values.min() < 0:
        raise UnfitError("is made for demand, and the series has negative values")


def fading(horizon: int) -> FloatArray:
    """The response of smoothing at the usual rate."""
    return np.where(np.arange(horizon) == 0, 1.0, _USUAL)


class _Smoothed(SeriesForecaster):
    @abstractmethod
    def rates(self, y: FloatArray) -> tuple[str, FloatArray]:
        """Its name, and the demand per period that it expects after each period."""

    def fit(self, task: Task) -> Fit:
        require_demand(task)
        require_points(task, 7)
        name, rates = self.rates(task.values)
        residuals = task.values - np.concatenate([[np.nan], rates[:-1]])
        mean = np.full(task.horizon, rates[-1])
        return linear_fit(name, task, mean, fading(task.horizon), residuals)


class Croston(_Smoothed):
    variant: Literal["classic", "sba"] = "classic"

    def rates(self, y: FloatArray) -> tuple[str, FloatArray]:
        sold, waits = np.flatnonzero(y), np.full(len(y), np.nan)
        waits[sold] = np.diff(sold, prepend=-1)
        rates = _sizes(y, _USUAL) / _smoothed(waits, _USUAL, 1.0)
        return "Croston", rates * (1 - _USUAL / 2 if self.variant == "sba" else 1)


class Tsb(_Smoothed):
    alpha_demand: Smoothing = _USUAL
    alpha_probability: Smoothing = _USUAL

    def rates(self, y: FloatArray) -> tuple[str, FloatArray]:
        chances = _smoothed(np.sign(y), self.alpha_probability, 0.0)
        return "TSB", _sizes(y, self.alpha_demand) * chances


def _sizes(y: FloatArray, alpha: float) -> FloatArray:
    return _smoothed(np.where(y > 0, y, np.nan), alpha, 0.0)


@kernel
def _smoothed(values: FloatArray, alpha: float, before: float) -> FloatArray:
    """The level after each value, passing over NaN; `before` until there is one."""
    out, level, started = np.empty(len(values)), before, False
    for t in range(len(values)):
        if not np.isnan(values[t]):
            level, started = level + alpha * (values[t] - level) if started else values[t], True
        out[t] = level
    return out
