"""The fits behind a ratio: its numerator, its denominator, and itself at a steady volume."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from foresum.arrays import FloatArray, known_mean, ratio
from foresum.derived.ratio.paths import RatioPaths
from foresum.derived.ratio.plain import plain_forecasts
from foresum.derived.ratio.volumes import (
    DENOMINATOR,
    STEADY,
    at_steady_volume,
    last_year,
    most_ratio,
    of_denominators,
    usual_volumes,
)
from foresum.evaluate.derived import Outlook, Usual
from foresum.evaluate.problems import problem_of
from foresum.fitting.base import BaseForecasts, Forms, Model, fit_hierarchy
from foresum.fitting.basis import Basis
from foresum.fitting.life_cycle import fit_living
from foresum.fitting.rescaling import rescaled
from foresum.hierarchy.across_time import lengths
from foresum.preparation.pace import YOUNG_YEARS
from foresum.reconcile.engine import Reconciliation
from foresum.reconcile.methods import Method
from foresum.runtime.workers import Workers

_OF_PLAIN, _OF_PLAIN_IF_YOUNG = 1 / 2, 2 / 3  # a model has little hold on a season seen twice
_LEAST_SEEN = 0.1  # of its periods, that a leaf is taken to have had a volume in
_MOST_WIDENING = 2.0  # of a numerator's errors, when its forecast is raised


class Ratios:
    name = "ratio"

    def fit(
        self, model: Model, basis: Basis, workers: Workers, forms: Forms | None = None
    ) -> BaseForecasts:
        """`auto` has numerators of ratio times volume. Named models keep their own."""
        below, quietly = of_denominators(basis), replace(workers, advance=lambda done: None)
        steady = replace(basis.lent, history=at_steady_volume(basis), ceilings=None)
        base, of_below = fit_living(model, basis, workers, forms), fit_living(model, below, quietly)
        of_steady, leaves = fit_hierarchy(model, steady, quietly), basis.history.hierarchy.leaves
        has_volume = np.asarray((np.abs(last_year(below)) > 0).any(axis=1, keepdims=True))
        is_open = has_volume + np.zeros(basis.horizon.steps)
        of_below = rescaled(of_below, below.history.hierarchy, is_open)
        # A period with no volume had its ratio filled in, and so shows next to no error.
        seen = known_mean(np.sign(last_year(below).clip(0))).clip(_LEAST_SEEN)
        of_steady.variance[leaves] /= seen[:, None]
        if model.blends(basis.history.hierarchy.levels[-1]):
            volumes, rates = _added_up(below, of_below), _added_up(steady, of_steady)
            gaps = _plain(steady, of_steady) - rates
            is_young = basis.history.periods < YOUNG_YEARS * basis.season_length
            gaps, share = np.nan_to_num(gaps), _OF_PLAIN_IF_YOUNG if is_young else _OF_PLAIN
            of_steady.variance[leaves, base.horizon.finest] += share * (1 - share) * gaps**2
            rates = np.minimum((rates + share * gaps) / usual_volumes(basis), most_ratio(basis))
            own = base.mean[leaves, base.horizon.finest]
            base = _moved_to(base, basis, rates * volumes + _without_volume(basis) * own)
            of_below = _moved_to(of_below, basis, volumes)
        return replace(base, companions={DENOMINATOR: of_below, STEADY: of_steady})

    def outlook(self, usual: Usual, past: sparse.csr_array | None = None) -> Outlook:
        paths, sums = RatioPaths(usual, past), usual.sums
        ends = sums.shape[1] - (sums[:, ::-1] > 0).argmax(axis=1)
        parts = {"numerator": paths.numerators, "denominator": paths.denominators}
        return Outlook(paths.point, lengths(sums).round(), ends, paths.distributions, parts)

    def actuals(self, basis: Basis, stop: int, sums: FloatArray, columns: int) -> FloatArray:
        top, bottom = (own.history.outcomes(stop, sums) for own in (basis, of_denominators(basis)))
        return ratio(top, bottom, np.nan)


def _added_up(basis: Basis, base: BaseForecasts) -> FloatArray:
    """(leaves, steps), reconciled as in the default job."""
    found = Reconciliation(problem_of(basis, base, None), Method("wls_var", across="variance"))
    return found.published[basis.history.hierarchy.leaves]


def _plain(steady: Basis, base: BaseForecasts) -> FloatArray:
    """On the history as it was cleaned, with any drivers and events put back after."""
    past, prepared, steps = steady.history.leaves, base.prepared, steady.horizon.steps
    if prepared is None:
        return plain_forecasts(past, steps, steady.pace)
    # Holidays and steps alone are better left in.
    before, after = np.hsplit(np.exp(prepared.dated * bool(steady.driver_names)), [past.shape[1]])
    past = (np.where(prepared.changes, prepared.used, past) + prepared.offset) / before
    return np.asarray(plain_forecasts(past, steps, steady.pace) * after - prepared.offset)


def _without_volume(basis: Basis) -> FloatArray:
    """(leaves, 1) the share of the numerator that has come with no denominator, as fees do."""
    top, bottom = np.nan_to_num(np.abs(last_year(basis))), last_year(of_denominators(basis))
    return ratio((top * (bottom <= 0)).sum(axis=1), top.sum(axis=1))[:, None]


def _moved_to(base: BaseForecasts, basis: Basis, leaves: FloatArray) -> BaseForecasts:
    """With these (leaves, steps) means, and their sums above them."""
    hierarchy, horizon = basis.history.hierarchy, base.horizon
    own = base.mean[hierarchy.leaves, horizon.finest]
    factors = ratio(np.abs(leaves), np.abs(own), 1.0).clip(None, _MOST_WIDENING)
    scaled, mean = rescaled(base, hierarchy, factors), hierarchy.sum_up(horizon.sum_up(leaves))
    return replace(
        scaled,
        mean=mean,
        scenarios=scaled.scenarios + (mean - scaled.mean)[..., None],
        idle=leaves == 0,
        components=base.components | {"ratio and volume": leaves - own},
    )
