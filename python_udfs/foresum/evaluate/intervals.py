"""Quantiles of reconciled forecasts: draw paths, reconcile each, sum up, and only then sort."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt

from foresum.arrays import BoolArray, FloatArray, ratio
from foresum.evaluate.sampling import Sampler
from foresum.evaluate.spill import Spill
from foresum.forecasters.base import BaseForecasts
from foresum.forecasters.protocol import BOUNDS
from foresum.options import Options
from foresum.reconcile.engine import Reconciliation

VALUES_AT_ONCE = 8_000_000
_USUAL_VALUES = 50_000_000  # series x steps x paths


class Intervals(Options):
    paths: Annotated[int, Field(ge=50, le=20_000)] | None = None
    seed: NonNegativeInt = 0
    block: PositiveInt | None = None  # consecutive periods drawn together; one by default
    quantiles: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = (
        0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975,
    )  # fmt: skip
    calibrate: bool = True

    def path_count(self, base: BaseForecasts) -> int:
        """As set, or else 1,000, falling towards 100 for very large jobs."""
        return self.paths or int(np.clip(_USUAL_VALUES // base.response.size, 100, 1000))

    def sampler(self, base: BaseForecasts) -> Sampler:
        return Sampler(base, self.path_count(base), self.block or 1, self.seed)


def sorted_deviations(
    reconciliation: Reconciliation, sampler: Sampler, sums: FloatArray, from_leaves: bool
) -> Iterator[tuple[slice, FloatArray]]:
    """For run after run of series, (series, sums, paths) deviations from the forecast, sorted.

    Each row of `sums` marks the steps of one period to report. With `from_leaves` a series is the
    sum of its leaves, as when published, even if the method gives it a forecast of its own.
    """
    layout, hierarchy = reconciliation.path_constraints.layout, reconciliation.problem.hierarchy
    finest, steps = layout.horizon.finest, layout.horizon.steps
    point = reconciliation.constrained
    with Spill() as spill:
        for cells in _constrained_deviations(reconciliation, sampler):
            values = cells.reshape(*layout.shape, -1)
            if from_leaves or layout.across_series:
                values = hierarchy.sum_up(values[-hierarchy.aggregation.shape[1] :])
            spill.append(values.reshape(hierarchy.size * steps, -1))
        run = max(1, VALUES_AT_ONCE // (sampler.paths * (steps + len(sums))))
        for start in range(0, hierarchy.size, run):
            rows = slice(start, min(start + run, hierarchy.size))
            paths = spill.rows(range(rows.start * steps, rows.stop * steps))
            summed = sums @ paths.reshape(-1, steps, sampler.paths)
            # What is left on a pinned sum is single precision's rounding.
            rounding = 1e-6 * np.abs(point[rows, finest]) @ sums.T
            summed.sort(axis=2)
            summed[np.maximum(-summed[:, :, 0], summed[:, :, -1]) <= rounding] = 0.0
            yield rows, summed


def quantiles(ordered: FloatArray, probabilities: FloatArray) -> FloatArray:
    """Of sorted (..., paths) values. Weibull's positions cover as promised with few paths too."""
    count = ordered.shape[-1]
    position = np.clip(probabilities * (count + 1) - 1, 0, count - 1)
    below = np.minimum(position.astype(np.int64), count - 2)
    low, high = ordered[..., below], ordered[..., below + 1]
    return np.asarray(low + (position - below) * (high - low))


def calibrated_quantiles(
    ordered: FloatArray,
    probabilities: FloatArray,
    point: FloatArray,
    factors: FloatArray,
    non_negative: BoolArray,
) -> FloatArray:
    """(series, sums, quantiles) of the forecast, with the paths stretched about their median."""
    median = quantiles(ordered, np.array([0.5]))
    deviations = median + factors[..., None] * (quantiles(ordered, probabilities) - median)
    # The mean of a very sparse series can lie outside its 80% interval; readers expect it inside.
    low, high = probabilities <= BOUNDS["lo_80"], probabilities >= BOUNDS["hi_80"]
    deviations = deviations.clip(np.where(high, 0, -np.inf), np.where(low, 0, np.inf))
    return np.maximum(
        point[..., None] + deviations, np.where(non_negative, 0, -np.inf)[:, None, None]
    )


def _constrained_deviations(
    reconciliation: Reconciliation, sampler: Sampler
) -> Iterator[FloatArray]:
    """(cells, paths) deviations, batch after batch, of paths that obey the constraints.

    Cutting a cell's paths off at zero raises their mean, and over many small leaves that would
    lift the total's interval off its forecast. So they are scaled back to the forecast afterwards,
    which takes a second pass.
    """
    constraints = reconciliation.path_constraints
    point = constraints.layout.of(reconciliation.constrained[:, :, None])
    floor = np.where(constraints.non_negative[:, None], -point, -np.inf)
    width = max(1, VALUES_AT_ONCE // reconciliation.problem.base.size)
    lifted = np.zeros(point.shape)
    with Spill() as spill:
        for start in range(0, sampler.paths, width):
            free = reconciliation.path_deviations(sampler.deviations(slice(start, start + width)))
            floored = np.maximum(free, floor)
            lifted += (floored - free).sum(axis=1, keepdims=True) / sampler.paths
            spill.append(floored)
        shrink = ratio(point, point + lifted, otherwise=1.0)
        for number in range(len(spill)):
            yield constraints.clipped(shrink * (point + spill.batch(number))) - point


def published_quantiles(
    reconciliation: Reconciliation,
    sampler: Sampler,
    sums: FloatArray,
    factors: FloatArray,
    probabilities: FloatArray,
) -> Iterator[tuple[slice, FloatArray]]:
    """For run after run of series, (series, sums, probabilities) quantiles of the summed leaves."""
    point, floored = reconciliation.published @ sums.T, reconciliation.problem.non_negative_series
    for rows, ordered in sorted_deviations(reconciliation, sampler, sums, from_leaves=True):
        yield (
            rows,
            calibrated_quantiles(ordered, probabilities, point[rows], factors[rows], floored[rows]),
        )
