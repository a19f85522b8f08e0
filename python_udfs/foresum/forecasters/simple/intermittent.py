"""Smoothing of intermittent demand: Croston (1972), and Teunter, Syntetos and Babai (2011).

They are part of `auto`, and importing statsforecast takes longer than fitting a whole job.
"""

from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from foresum.arrays import FloatArray
from foresum.forecasters.panels import too_few, unless
from foresum.forecasters.protocol import Forecaster, Forecasts
from foresum.forecasters.simple.naive import level_forecasts
from foresum.hierarchy.panel import Panel
from foresum.runtime.compiled import kernel

Smoothing = Annotated[float, Field(gt=0, le=1)]
USUAL_RATE = 0.1
NOT_DEMAND = "is made for demand, and the series has negative values"


class _Smoothed(Forecaster):
    @abstractmethod
    def rates(self, y: FloatArray) -> tuple[str, FloatArray]:
        """Its name, and the demand per period that it expects after each period."""

    def forecast(self, panel: Panel) -> Forecasts:
        return unless(panel, self._forecast, (panel.lowest < 0, NOT_DEMAND), too_few(panel, 7))

    def _forecast(self, panel: Panel) -> Forecasts:
        name, rates = self.rates(panel.values)
        rates[np.isnan(panel.values)] = np.nan
        return level_forecasts(name, panel, rates, USUAL_RATE)


class Croston(_Smoothed):
    variant: Literal["classic", "sba"] = "classic"

    def rates(self, y: FloatArray) -> tuple[str, FloatArray]:
        ages = (~np.isnan(y)).cumsum(axis=1)
        latest_sales = np.maximum.accumulate(ages * (y > 0), axis=1)
        waits = np.where(y > 0, np.diff(latest_sales, prepend=0), np.nan)
        rates = _sizes(y, USUAL_RATE) / _smoothed(waits, USUAL_RATE, 1.0)
        return "Croston", rates * (1 - USUAL_RATE / 2 if self.variant == "sba" else 1)


class Tsb(_Smoothed):
    alpha_demand: Smoothing = USUAL_RATE
    alpha_probability: Smoothing = USUAL_RATE

    def rates(self, y: FloatArray) -> tuple[str, FloatArray]:
        chances = _smoothed(np.sign(y), self.alpha_probability, 0.0)
        return "TSB", _sizes(y, self.alpha_demand) * chances


def _sizes(y: FloatArray, alpha: float) -> FloatArray:
    return _smoothed(np.where(y > 0, y, np.nan), alpha, 0.0)


@kernel
def _smoothed(values: FloatArray, alpha: float, before: float) -> FloatArray:
    """Each series' level after each value, passing over NaN; `before` until there is one."""
    out = np.empty(values.shape)
    for row in range(len(values)):
        level, started = before, False
        for t, value in enumerate(values[row]):
            if not np.isnan(value):
                level, started = level + alpha * (value - level) if started else value, True
            out[row, t] = level
    return out
