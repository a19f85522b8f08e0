"""Fit any model to a Box-Cox transform of a series, and report in the series' own units."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from foresum.arrays import FloatArray, known_mean
from foresum.forecasters.panels import by_group, units, unless
from foresum.forecasters.protocol import Forecasts
from foresum.hierarchy.panel import Panel

Power = Annotated[float, Field(ge=0, le=2)] | Literal["auto"] | None


def forecast_transformed(
    forecast: Callable[[Panel], Forecasts], panel: Panel, power: Power, bias_adjust: bool = True
) -> Forecasts:
    """`forecast` of the transformed series. With `bias_adjust` it gives means, not medians."""
    if power is None:
        return forecast(panel)

    def at(exponent: float, own: Panel) -> Forecasts:
        scale = units(own.values)[:, None]
        values = own.values / scale
        transformed = values**exponent / exponent if exponent else np.log(values)
        inner = forecast(replace(own, values=transformed))
        return back_transformed(inner, transformed, exponent, scale, bias_adjust)

    def of_positive(own: Panel) -> Forecasts:
        if power != "auto":
            return at(power, own)
        scaled = own.values / units(own.values)[:, None]
        powers = np.array([_guerrero(y[~np.isnan(y)], own.season_length) for y in scaled])
        return by_group(own, powers, lambda part, row: at(float(powers[row]), part))

    refused = panel.lowest <= 0 if power in (0, "auto") else panel.lowest < 0
    return unless(panel, of_positive, (refused, f"box_cox: {power} needs positive values"))


def back_transformed(
    inner: Forecasts, transformed: FloatArray, power: float, scale: FloatArray, bias_adjust: bool
) -> Forecasts:
    """Forecasts of (y / scale) ** power / power, or of its logarithm at power 0, as those of y.

    `scale` is (series, 1).
    """

    def median(values: FloatArray) -> FloatArray:
        return np.maximum(values * power, 0) ** (1 / power) if power else np.exp(values)

    def expected(values: FloatArray, variance: FloatArray) -> FloatArray:
        middle = median(values)
        if not bias_adjust:
            return middle
        curvature = (1 - power) * np.maximum(middle, 1e-12) ** (1 - 2 * power)
        return middle + np.where(middle > 0, curvature * variance / 2, 0)

    fitted = expected(transformed - inner.residuals, known_mean(inner.residuals**2)[:, None])
    slope = np.maximum(median(inner.mean), 1e-12) ** (1 - power)
    # The second term keeps a spread where the forecast has fallen to zero and the slope with it.
    at_zero = median(np.sqrt(inner.variance)) ** 2 if 0 < power < 1 else 0.0
    ending = f" on Box-Cox({power:.2g})" if power else " on logs"
    return replace(
        inner,
        mean=scale * expected(inner.mean, inner.variance),
        variance=scale**2 * np.maximum(slope**2 * inner.variance, at_zero),
        residuals=scale * (median(transformed) - fitted),
        bounds=scale[:, None] * median(inner.bounds),
        scenarios=scale[:, None] * expected(inner.scenarios, inner.variance[:, None]),
        summaries=[
            own._replace(name=own.name + ending, parameters={**own.parameters, "box_cox": power})
            for own in inner.summaries
        ],
    )


def _guerrero(values: FloatArray, season_length: int) -> float:
    from coreforecast.scalers import boxcox_lambda

    chosen = boxcox_lambda(values, "guerrero", max(season_length, 2), lower=0.0, upper=1.0)
    # Rounded, so that a power next to zero is the logarithm and not a division by almost nothing.
    return round(float(chosen), 2)
