"""What the models of a whole panel share: who is refused, each series' unit, and criteria."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.forecasters.protocol import Forecasts, Summary
from foresum.hierarchy.panel import Panel
from foresum.runtime.compiled import kernel

# The series that a model cannot take, and why. `{}` stands for a series' count of points.
Refusal: TypeAlias = tuple[BoolArray, str]

TOO_FEW = "needs {least} points and has {count}"
NO_SEASON = "under two seasons of data, so no seasonal model was tried"


def too_few(panel: Panel, least: int) -> Refusal:
    return panel.counts < least, TOO_FEW.format(least=least, count="{}")


def unless(panel: Panel, forecast: Callable[[Panel], Forecasts], *refusals: Refusal) -> Forecasts:
    """`forecast` of the series that nothing refuses. The others fail, for the first reason."""
    refused = np.any([flags for flags, _ in refusals], axis=0)
    if not refused.any():
        return forecast(panel)
    found = Forecasts.blank(panel)
    for flags, reason in reversed(refusals):
        for row in np.flatnonzero(flags):
            found.summaries[row] = Summary.failed(reason.format(panel.counts[row]))
    if len(rows := np.flatnonzero(~refused)):
        found.put(rows, forecast(panel.rows(rows)))
    return found


def by_group(
    panel: Panel, keys: IntArray | FloatArray, forecast: Callable[[Panel, int], Forecasts]
) -> Forecasts:
    """`forecast` of each set of series that share a key. It is also told the first one's row."""
    if (keys == keys[0]).all():
        return forecast(panel, 0)
    found = Forecasts.blank(panel)
    for key in np.unique(keys):
        rows = np.flatnonzero(keys == key)
        found.put(rows, forecast(panel.rows(rows), int(rows[0])))
    return found


def usable_seasons(points: IntArray | int, season_length: int) -> IntArray:
    """The season length that so many points can support."""
    return np.where(points < 2 * season_length, 1, season_length)


@kernel
def units(values: FloatArray) -> FloatArray:
    """Each series' typical size. Fitting in this unit makes results scale with the data."""
    sizes = np.ones(len(values))
    for row in range(len(values)):
        total, count = 0.0, 0
        for value in values[row]:
            if not np.isnan(value):
                total, count = total + abs(value), count + 1
        if total:
            sizes[row] = total / count
    return sizes


def penalties(
    parameters: IntArray | int, points: IntArray | int, corrected: bool = True
) -> FloatArray:
    """What AICc or AIC adds to -2 log likelihood."""
    spare = np.asarray(points - parameters - 1)
    correction = 2 * parameters * (parameters + 1) / np.maximum(spare, 1)
    return np.where(spare > 0, 2 * parameters + corrected * correction, np.inf)
