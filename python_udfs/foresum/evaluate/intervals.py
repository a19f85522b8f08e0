"""Quantiles of reconciled forecasts: draw paths, reconcile each, sum up, and only then sort."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveInt

from foresum.arrays import BoolArray, FloatArray, IntArray, ratio
from foresum.evaluate.launches import Launches
from foresum.evaluate.quantiles import Distribution
from foresum.evaluate.sampling import Sampler
from foresum.evaluate.spill import Spill
from foresum.fitting.base import BaseForecasts
from foresum.options import Options
from foresum.reconcile.engine import Reconciliation
from foresum.runtime.compiled import kernel
from foresum.runtime.workers import on_threads

VALUES_AT_ONCE = 500_000  # few enough to stay in a core's cache
# Series x steps x paths. A backtest's scores are pooled over series and origins, so it needs fewer.
_PUBLISHED_VALUES, _BACKTEST_VALUES = 20_000_000, 4_000_000


class Intervals(Options):
    paths: Annotated[int, Field(ge=50, le=20_000)] | None = None
    seed: NonNegativeInt = 0
    block: PositiveInt | None = None  # consecutive periods drawn together; one by default
    quantiles: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = (
        0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975,
    )  # fmt: skip
    calibrate: bool = True
    keep_paths: Annotated[int, Field(ge=10, le=20_000)] | None = None

    def sampler(self, base: BaseForecasts, backtest: bool = False) -> Sampler:
        """With as many paths as are set, or else 1,000, falling towards 100 for large jobs."""
        values = _BACKTEST_VALUES if backtest else _PUBLISHED_VALUES
        paths = self.paths or int(np.clip(values // base.response.size, 100, 1000))
        return Sampler(base, paths, self.block or 1, self.seed)


def sorted_deviations(
    reconciliation: Reconciliation,
    sampler: Sampler,
    sums: FloatArray,
    from_leaves: bool,
    threads: int = 1,
) -> Iterator[tuple[slice, FloatArray]]:
    """For run after run of series, (series, sums, paths) deviations from the forecast, sorted.

    Each row of `sums` marks the steps of one period to report. With `from_leaves` a series is the
    sum of its leaves, as when published, even if the method gives it a forecast of its own.
    """
    size, horizon = reconciliation.problem.hierarchy.size, reconciliation.problem.horizon
    steps, point = horizon.steps, reconciliation.constrained[:, horizon.finest]
    run = max(1, 4 * VALUES_AT_ONCE // (sampler.paths * (steps + len(sums))))
    shares = np.argwhere(sums).copy(), sums[sums != 0]

    def ordered(start: int) -> tuple[slice, FloatArray]:
        rows = slice(start, min(start + run, size))
        paths = spill.rows(range(rows.start * steps, rows.stop * steps))
        summed = _summed(len(sums), *shares, paths.reshape(-1, steps, sampler.paths))
        summed.sort(axis=2)
        # What is left on a pinned sum is single precision's rounding.
        rounding = 1e-6 * np.abs(point[rows]) @ sums.T
        summed[np.maximum(-summed[:, :, 0], summed[:, :, -1]) <= rounding] = 0.0
        return rows, summed

    with Spill(size * steps, sampler.paths) as spill:
        _draw(reconciliation, sampler, from_leaves, threads, spill)
        yield from on_threads(ordered, range(0, size, run), threads)


def _draw(
    reconciliation: Reconciliation, sampler: Sampler, from_leaves: bool, threads: int, into: Spill
) -> None:
    """Keep the (series x steps, paths) deviations of paths that obey the constraints.

    Cutting a cell's paths off at zero raises their mean, and over many small leaves that would
    lift the total's interval off its forecast. So they are scaled back to the forecast afterwards,
    which takes a second pass.
    """
    constraints, hierarchy = reconciliation.path_constraints, reconciliation.problem.hierarchy
    layout, size = constraints.layout, reconciliation.problem.base.size
    point = layout.of(reconciliation.constrained[:, :, None])
    finest = reconciliation.constrained[:, reconciliation.problem.horizon.finest]
    launches = Launches(reconciliation.problem, finest)
    floor = np.where(constraints.non_negative, -point[:, 0], -np.inf)
    # Very narrow batches waste the vector lanes, so large jobs get wider ones, memory allowing.
    width = max(VALUES_AT_ONCE // size, min(32 * VALUES_AT_ONCE // size, 16), 1)
    batches = [range(sampler.paths)[i : i + width] for i in range(0, sampler.paths, width)]

    def cut_off(paths: range) -> FloatArray:
        errors = sampler.deviations(own := slice(paths.start, paths.stop))
        errors += sampler.fortunes(own, hierarchy)
        cells = np.ascontiguousarray(reconciliation.path_deviations(errors))
        lifted = _raise_to(floor, cells)
        floored.put(paths, cells)
        return lifted

    def scale_back(paths: range) -> None:
        cells = floored.batch(paths)
        cells += point
        cells *= shrink
        cells = constraints.clipped(cells)
        cells -= point
        values = cells.reshape(*layout.shape, -1)
        if from_leaves or layout.across_series:
            values = hierarchy.sum_up(values[-hierarchy.aggregation.shape[1] :])
        launches.add_to(values, paths)
        into.put(paths, values.reshape(-1, len(paths)))

    with Spill(len(point), sampler.paths) as floored:
        # The first batch goes alone, since it sets up what the solver keeps for the rest.
        lifted = sum(on_threads(cut_off, batches[1:], threads), cut_off(batches[0]))
        shrink = ratio(point, point + lifted[:, None] / sampler.paths, otherwise=1.0)
        list(on_threads(scale_back, batches, threads))


@kernel
def _summed(count: int, places: IntArray, shares: FloatArray, paths: FloatArray) -> FloatArray:
    """A sparse matrix of `count` rows times each series' (steps, paths) values."""
    out = np.zeros((len(paths), count, paths.shape[2]))
    for series in range(len(paths)):
        for k in range(len(places)):
            row, step, share = places[k, 0], places[k, 1], shares[k]
            for path in range(paths.shape[2]):
                out[series, row, path] += share * paths[series, step, path]
    return out


@kernel
def _raise_to(floor: FloatArray, cells: FloatArray) -> FloatArray:
    """Raise each row of `cells` to its floor, and return by how much in all."""
    lifted = np.zeros(len(cells))
    for row in range(len(cells)):
        for path in range(cells.shape[1]):
            if cells[row, path] < floor[row]:
                lifted[row] += floor[row] - cells[row, path]
                cells[row, path] = floor[row]
    return lifted


def distributions(
    reconciliation: Reconciliation,
    sampler: Sampler,
    sums: FloatArray,
    factors: FloatArray,
    counted: BoolArray,
    from_leaves: bool,
    threads: int,
) -> Iterator[Distribution]:
    problem = reconciliation.problem
    own = reconciliation.constrained[:, problem.horizon.finest]
    point = (reconciliation.published if from_leaves else own) @ sums.T
    floored, most = problem.non_negative_series, problem.most(sums)
    for rows, ordered in sorted_deviations(reconciliation, sampler, sums, from_leaves, threads):
        yield Distribution(
            rows, ordered, point[rows], factors[rows], floored[rows], counted[rows], most[rows]
        )


def leaf_paths(reconciliation: Reconciliation, sampler: Sampler, threads: int) -> FloatArray:
    """(leaves, steps, paths) values, before any calibration."""
    leaves = reconciliation.problem.hierarchy.leaves
    point = reconciliation.published[leaves, :, None]
    with Spill(leaves.stop * point.shape[1], sampler.paths) as spill:
        _draw(reconciliation, sampler, True, threads, spill)
        found = spill.rows(range(leaves.start * point.shape[1], leaves.stop * point.shape[1]))
        return np.asarray(point + found.reshape(*point.shape[:2], -1))
