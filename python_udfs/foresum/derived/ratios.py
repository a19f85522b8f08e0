"""The key `per`: a ratio of two columns that both add up.

A ratio does not add up, but the numerator that its leaves would have at a steady volume does. So
that is forecast as any column is, beside the denominator. Every figure that is published is then
one sum over another: of the leaves' forecasts, or of one joint path.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from foresum.arrays import FloatArray, known_mean, ratio
from foresum.derived.plain_ratios import plain_forecasts
from foresum.evaluate.derived import Outlook, Usual, problem_of
from foresum.evaluate.intervals import VALUES_AT_ONCE
from foresum.evaluate.quantiles import Distribution
from foresum.evaluate.spill import Spill
from foresum.fitting.base import BaseForecasts, Forms, Model, fit_hierarchy
from foresum.fitting.basis import Basis
from foresum.fitting.life_cycle import fit_living
from foresum.fitting.rescaling import rescaled
from foresum.forecasters.counts import are_counts
from foresum.hierarchy.across_time import lengths
from foresum.hierarchy.history import History
from foresum.preparation.pace import YOUNG_YEARS
from foresum.reconcile.engine import Reconciliation
from foresum.reconcile.methods import Method
from foresum.runtime.workers import Workers

DENOMINATOR, STEADY = "denominator", "at a steady volume"
_BY_VARIANCE = Method("wls_var", across="variance")
_OF_PLAIN, _OF_PLAIN_IF_YOUNG = 1 / 2, 2 / 3  # a model has little hold on a season seen twice
_THIN = 0.015  # of a leaf's usual volume, at which a period's own ratio counts for half
_MEMORY = 1 / 4  # of a year, over which a leaf's ratio is compared with the total's
_LEAST_SEEN = 0.1  # of its periods, that a leaf is taken to have had a volume in
_LEAST_VOLUME = 0.05  # of its forecast, that a path's denominator falls to


class Ratios:
    name = "ratio"

    def fit(
        self, model: Model, basis: Basis, workers: Workers, forms: Forms | None = None
    ) -> BaseForecasts:
        """`auto` has numerators of ratio times volume. Named models keep their own."""
        below, quietly = _of_denominators(basis), replace(workers, advance=lambda done: None)
        steady = replace(basis.lent, history=_at_steady_volume(basis), ceilings=None)
        base, hierarchy = fit_living(model, basis, workers, forms), basis.history.hierarchy
        bases = {
            DENOMINATOR: fit_living(model, below, quietly),
            STEADY: fit_hierarchy(model, steady, quietly),
        }
        bases[STEADY] = _widened(bases[STEADY], below)
        if not model.blends(hierarchy.levels[-1]):
            return replace(base, companions=bases)
        volumes, rates = (
            Reconciliation(problem_of(own, bases[name], None), _BY_VARIANCE).published[
                hierarchy.leaves
            ]
            for name, own in ((DENOMINATOR, below), (STEADY, steady))
        )
        plain = plain_forecasts(steady.history.leaves, rates.shape[1], basis.pace)
        is_young = basis.history.periods < YOUNG_YEARS * basis.season_length
        rates += (_OF_PLAIN_IF_YOUNG if is_young else _OF_PLAIN) * np.nan_to_num(plain - rates)
        found = volumes * rates / _usual_volumes(basis)
        found = np.minimum(found, volumes) if _is_a_share(basis) else found
        bases[DENOMINATOR] = _moved_to(bases[DENOMINATOR], basis, volumes)
        return replace(_moved_to(base, basis, found), companions=bases)

    def outlook(self, usual: Usual, past: sparse.csr_array | None = None) -> Outlook:
        paths, sums = _Paths(usual, past), usual.sums
        ends = sums.shape[1] - (sums[:, ::-1] > 0).argmax(axis=1)
        return Outlook(paths.point, lengths(sums).round(), ends, paths.distributions)

    def actuals(self, basis: Basis, stop: int, sums: FloatArray, columns: int) -> FloatArray:
        top, bottom = (own.history.outcomes(stop, sums) for own in (basis, _of_denominators(basis)))
        return ratio(top, bottom, np.nan)


def denominators(usual: Usual, past: sparse.csr_array | None = None) -> FloatArray:
    """(series, sums) forecasts."""
    return _Paths(usual, past).bottom


class _Paths:
    """The leaves' volumes and ratios err together, as they did in the same periods of the past."""

    def __init__(self, usual: Usual, past: sparse.csr_array | None) -> None:
        self._usual, basis, method = usual, usual.basis, usual.reconciliation.method
        below, self._hierarchy = _of_denominators(basis), basis.history.hierarchy
        problem = problem_of(below, usual.base.companions[DENOMINATOR], None)
        tops, bottoms = usual.reconciliation.published, Reconciliation(problem, method).published
        self._tops, self._volumes = tops[self._hierarchy.leaves], bottoms[self._hierarchy.leaves]
        to_date = [
            np.zeros(1) if past is None else own.happened[:, :-1] @ past.T for own in (basis, below)
        ]
        self._top, self.bottom = (
            tops @ usual.sums.T + to_date[0],
            bottoms @ usual.sums.T + to_date[1],
        )
        self.point = ratio(self._top, self.bottom, np.nan)
        self._most = 1.0 if _is_a_share(basis) else np.inf

    def distributions(self, factors: FloatArray) -> Iterator[Distribution]:
        usual, (size, count) = self._usual, self.point.shape
        sampler = usual.intervals.sampler(_side_by_side(usual), usual.is_backtest)
        width, run = (
            max(VALUES_AT_ONCE // own, 1) for own in (self._tops.size, count * sampler.paths)
        )
        floored, point = usual.reconciliation.problem.non_negative_series, np.nan_to_num(self.point)
        deviations = partial(self._deviations, _usual_volumes(usual.basis)[..., None])
        with Spill(size * count, sampler.paths) as spill:
            for start in range(0, sampler.paths, width):
                own = range(sampler.paths)[start : start + width]
                errors = sampler.deviations(slice(own.start, own.stop))
                spill.put(own, deviations(errors).reshape(-1, len(own)))
            for start in range(0, size, run):
                rows = slice(start, min(start + run, size))
                ordered = spill.rows(range(rows.start * count, rows.stop * count))
                ordered = np.sort(ordered.reshape(-1, count, sampler.paths))
                whole, most = (
                    np.zeros(len(ordered), np.bool_),
                    np.full(ordered.shape[:2], self._most),
                )
                yield Distribution(
                    rows, ordered, point[rows], factors[rows], floored[rows], whole, most
                )

    def _deviations(self, usual_volumes: FloatArray, errors: FloatArray) -> FloatArray:
        """(series, sums, paths), from the errors of the leaves' volumes and then ratios."""
        of_volumes, of_ratios = np.split(errors, 2)
        problem, tops, volumes = (
            self._usual.reconciliation.problem,
            self._tops[..., None],
            self._volumes[..., None],
        )
        bottom = volumes * (1 + ratio(of_volumes, volumes)).clip(_LEAST_VOLUME)
        rates = (ratio(tops, volumes) + of_ratios / usual_volumes).clip(None, self._most)
        top = np.where(volumes == 0, tops, rates * bottom)
        top = problem.on_leaves.clipped(top.reshape(-1, top.shape[2])).reshape(top.shape)
        moved = (
            self._hierarchy.sum_up(self._usual.sums @ own) for own in (top - tops, bottom - volumes)
        )
        top, bottom = (own[..., None] + next(moved) for own in (self._top, self.bottom))
        return np.nan_to_num(ratio(top, bottom, np.nan) - self.point[..., None])


def _side_by_side(usual: Usual) -> BaseForecasts:
    """The leaves of both companions as one set of series, to be sampled together."""
    leaves, both = usual.basis.history.hierarchy.leaves, usual.base.companions
    parts = [both[name] for name in (DENOMINATOR, STEADY)]
    mean, variance, response, shocks = (
        np.vstack([getattr(own, name)[leaves] for own in parts])
        for name in ("mean", "variance", "response", "shocks")
    )
    risk = np.zeros(response.shape)
    if (of_ratios := both[STEADY].shared_risk) is not None:
        risk[len(risk) // 2 :] = of_ratios[leaves]
    return BaseForecasts(
        usual.base.horizon, mean, variance, response, shocks, np.empty(0), shared_risk=risk
    )


def _of_denominators(basis: Basis) -> Basis:
    assert basis.denominators
    return replace(basis, history=basis.denominators, ceilings=None, signed=False)


def _usual_volumes(basis: Basis) -> FloatArray:
    """(leaves, 1) over the last year; a trace for a leaf with none, so that it has a ratio."""
    recent = np.abs(_of_denominators(basis).lent.history.leaves[:, -max(basis.pace.cycle, 3) :])
    means = np.nan_to_num(known_mean(recent))
    return np.asarray(np.maximum(means, 1e-3 * means.mean() or 1.0)[:, None])


def _at_steady_volume(basis: Basis) -> History:
    """Each leaf's ratio times its usual volume.

    A period with little or no volume says little of the ratio. It leans on the total's ratio in
    that period, by how the leaf's has stood to it about then.
    """
    from scipy.signal import lfilter  # slow to import

    history, volumes = basis.lent.history, _usual_volumes(basis)
    bottom = np.nan_to_num(_of_denominators(basis).lent.history.leaves).clip(0)
    top, fading = (
        np.nan_to_num(history.leaves) * (bottom > 0),
        1 - 1 / (1 + _MEMORY * basis.pace.year),
    )

    def about(values: FloatArray) -> FloatArray:
        before, after = (lfilter([1], [1, -fading], own) for own in (values, values[..., ::-1]))
        return np.asarray(before + after[..., ::-1])

    tops, bottoms = top.sum(axis=0), bottom.sum(axis=0)
    common = np.where(bottoms > 0, ratio(tops, bottoms), ratio(about(tops), about(bottoms)))
    common = common if common.min() > 0 else np.ones(len(common))
    expected = common * ratio(about(top), about(common * bottom), 1.0)
    trust = bottom**2 / (bottom**2 + (_THIN * volumes) ** 2)
    rates = expected + trust * (ratio(top, bottom) - expected)
    return replace(history, leaves=np.where(np.isnan(history.leaves), np.nan, volumes * rates))


def _widened(steady: BaseForecasts, below: Basis) -> BaseForecasts:
    """A period with no volume had its ratio filled in, and so shows next to no error."""
    volumes, hierarchy = (
        below.lent.history.leaves[:, -max(below.pace.cycle, 3) :],
        below.history.hierarchy,
    )
    seen = known_mean(np.where(np.isnan(volumes), np.nan, volumes > 0)).clip(_LEAST_SEEN)
    variance = steady.variance.copy()
    variance[hierarchy.leaves] /= seen[:, None]
    return replace(steady, variance=variance)


def _is_a_share(basis: Basis) -> bool:
    """Whether the numerator counts some of what the denominator counts, as rooms sold do."""
    top, bottom = basis.history.leaves, _of_denominators(basis).history.leaves
    observed = np.where(basis.history.estimated, np.nan, [top, bottom]).reshape(2, -1)
    return bool(
        not (top > bottom).any() and (are_counts(observed).all() or (top == bottom)[top > 0].any())
    )


def _moved_to(base: BaseForecasts, basis: Basis, leaves: FloatArray) -> BaseForecasts:
    """With these (leaves, steps) means, and their sums above them."""
    hierarchy, horizon = basis.history.hierarchy, base.horizon
    own = base.mean[hierarchy.leaves, horizon.finest]
    factors = ratio(np.abs(leaves), np.abs(own), 1.0).clip(None, 2)
    scaled, mean = rescaled(base, hierarchy, factors), hierarchy.sum_up(horizon.sum_up(leaves))
    return replace(
        scaled,
        mean=mean,
        scenarios=scaled.scenarios + (mean - scaled.mean)[..., None],
        idle=leaves == 0,
        components=base.components | {"ratio and volume": leaves - own},
    )
