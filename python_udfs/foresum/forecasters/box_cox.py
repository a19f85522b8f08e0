"""Fit any model to a Box-Cox transform of a series, and report in the series' own units."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from foresum.arrays import FloatArray, known_mean
from foresum.forecasters.series import Fit, Task, UnfitError, unit

Power = Annotated[float, Field(ge=0, le=2)] | Literal["auto"] | None


def fit_transformed(
    fit: Callable[[Task], Fit], task: Task, power: Power, bias_adjust: bool = True
) -> Fit:
    """`fit` on the transformed series. With `bias_adjust` forecasts are means, not medians."""
    if power is None:
        return fit(task)
    if task.values.min() < 0 or (power in (0, "auto") and task.values.min() == 0):
        raise UnfitError(f"box_cox: {power} needs positive values")
    scale = unit(task.values)
    values = task.values / scale
    exponent = _guerrero(values, task.season_length) if power == "auto" else power
    transformed = values**exponent / exponent if exponent else np.log(values)
    inner = fit(replace(task, values=transformed))
    return back_transformed(inner, transformed, exponent, scale, bias_adjust)


def back_transformed(
    inner: Fit, transformed: FloatArray, power: float, scale: float, bias_adjust: bool
) -> Fit:
    """A fit to (y / scale) ** power / power, or to its logarithm at power 0, as a fit to y."""

    def median(values: FloatArray) -> FloatArray:
        return np.maximum(values * power, 0) ** (1 / power) if power else np.exp(values)

    def expected(values: FloatArray, variance: FloatArray) -> FloatArray:
        middle = median(values)
        if not bias_adjust:
            return scale * middle
        curvature = (1 - power) * np.maximum(middle, 1e-12) ** (1 - 2 * power)
        return scale * (middle + np.where(middle > 0, curvature * variance / 2, 0))

    fitted = expected(transformed - inner.residuals, known_mean(inner.residuals**2))
    slope = np.maximum(median(inner.mean), 1e-12) ** (1 - power)
    # The second term keeps a spread where the forecast has fallen to zero and the slope with it.
    at_zero = median(np.sqrt(inner.variance)) ** 2 if 0 < power < 1 else 0.0
    return replace(
        inner,
        name=f"{inner.name} on {f'Box-Cox({power:.2g})' if power else 'logs'}",
        mean=expected(inner.mean, inner.variance),
        variance=scale**2 * np.maximum(slope**2 * inner.variance, at_zero),
        residuals=scale * median(transformed) - np.where(np.isnan(inner.residuals), np.nan, fitted),
        innovations=inner.shocks,
        skewed_bounds=scale * median(inner.bounds),
        scenarios=None if inner.scenarios is None else expected(inner.scenarios, inner.variance),
        parameters={**inner.parameters, "box_cox": power},
    )


def _guerrero(values: FloatArray, season_length: int) -> float:
    from coreforecast.scalers import boxcox_lambda

    chosen = boxcox_lambda(values, "guerrero", max(season_length, 2), lower=0.0, upper=1.0)
    # Rounded, so that a power next to zero is the logarithm and not a division by almost nothing.
    return round(float(chosen), 2)
