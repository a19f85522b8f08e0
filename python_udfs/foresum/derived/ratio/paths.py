"""A ratio's forecasts and joint paths. Each is one sum over another, of leaves and periods."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from foresum.arrays import FloatArray, ratio
from foresum.derived.ratio.volumes import (
    DENOMINATOR,
    STEADY,
    most_ratio,
    of_denominators,
    usual_volumes,
)
from foresum.evaluate.derived import Usual
from foresum.evaluate.intervals import VALUES_AT_ONCE
from foresum.evaluate.problems import problem_of
from foresum.evaluate.quantiles import Distribution
from foresum.evaluate.spill import Spill
from foresum.fitting.base import BaseForecasts
from foresum.reconcile.engine import Reconciliation

_LEAST_VOLUME = 0.05  # of its forecast, that a path's denominator falls to


class RatioPaths:
    """The leaves' volumes and ratios err together, as they did in the same periods of the past."""

    def __init__(self, usual: Usual, past: sparse.csr_array | None) -> None:
        basis, below = usual.basis, of_denominators(usual.basis)
        self._usual, self._most, self._volumes = usual, most_ratio(basis), usual_volumes(basis)
        problem = problem_of(below, usual.base.companions[DENOMINATOR], None)
        tops = usual.reconciliation.published
        bottoms = Reconciliation(problem, usual.reconciliation.method).published
        self._leaves = [own[problem.hierarchy.leaves, :, None] for own in (tops, bottoms)]
        self.numerators, self.denominators = tops @ usual.sums.T, bottoms @ usual.sums.T
        if past is not None:
            self.numerators += basis.happened[:, :-1] @ past.T
            self.denominators += below.happened[:, :-1] @ past.T
        self.point = ratio(self.numerators, self.denominators, np.nan)  # (series, sums)

    def distributions(self, factors: FloatArray) -> Iterator[Distribution]:
        usual, (size, count) = self._usual, self.point.shape
        sampler = usual.intervals.sampler(_side_by_side(usual), usual.is_backtest)
        width = max(VALUES_AT_ONCE // self._leaves[0].size, 1)
        run = max(VALUES_AT_ONCE // (count * sampler.paths), 1)
        floored, point = usual.reconciliation.problem.non_negative_series, np.nan_to_num(self.point)
        most, whole = np.full(point.shape, self._most), np.zeros(size, np.bool_)
        with Spill(size * count, sampler.paths) as spill:
            for start in range(0, sampler.paths, width):
                paths = range(sampler.paths)[start : start + width]
                errors = sampler.deviations(slice(paths.start, paths.stop))
                spill.put(paths, self._deviations(errors).reshape(-1, len(paths)))
            for start in range(0, size, run):
                rows = slice(start, min(start + run, size))
                ordered = spill.rows(range(rows.start * count, rows.stop * count))
                ordered = np.sort(ordered.reshape(-1, count, sampler.paths))
                yield Distribution(
                    rows,
                    ordered,
                    point[rows],
                    factors[rows],
                    floored[rows],
                    whole[rows],
                    most[rows],
                )

    def _deviations(self, errors: FloatArray) -> FloatArray:
        """(series, sums, paths), from the errors of the leaves' volumes and then ratios."""
        (of_volumes, of_ratios), (tops, bottoms) = np.split(errors, 2), self._leaves
        problem, sums = self._usual.reconciliation.problem, self._usual.sums
        bottom = bottoms * (1 + ratio(of_volumes, bottoms)).clip(_LEAST_VOLUME)
        rates = (ratio(tops, bottoms) + of_ratios / self._volumes[..., None]).clip(None, self._most)
        top = np.where(bottoms == 0, tops, rates * bottom)
        top = problem.on_leaves.clipped(top.reshape(-1, top.shape[2])).reshape(top.shape)
        above = self.numerators[..., None] + problem.hierarchy.sum_up(sums @ (top - tops))
        below = self.denominators[..., None] + problem.hierarchy.sum_up(sums @ (bottom - bottoms))
        return np.nan_to_num(ratio(above, below, np.nan) - self.point[..., None])


def _side_by_side(usual: Usual) -> BaseForecasts:
    """The leaves of both companions as one set of series, to be sampled together."""
    leaves, companions = usual.basis.history.hierarchy.leaves, usual.base.companions
    mean, variance, response, shocks = (
        np.vstack([getattr(companions[own], name)[leaves] for own in (DENOMINATOR, STEADY)])
        for name in ("mean", "variance", "response", "shocks")
    )
    risk = np.zeros(response.shape)  # a turn in every volume leaves the ratios as they are
    if (of_ratios := companions[STEADY].shared_risk) is not None:
        risk[len(risk) // 2 :] = of_ratios[leaves]
    return BaseForecasts(
        usual.base.horizon, mean, variance, response, shocks, np.empty(0), shared_risk=risk
    )
