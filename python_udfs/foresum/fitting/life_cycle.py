"""Base forecasts of leaves that start or end: fitted on lent histories, and then cut to size."""

from dataclasses import replace

import numpy as np

from foresum.fitting.base import BaseForecasts, Forms, Model, fit_hierarchy
from foresum.fitting.basis import Basis
from foresum.fitting.rescaling import rescaled
from foresum.fitting.risk import Newcomers
from foresum.runtime.workers import Workers


def fit_living(
    model: Model, basis: Basis, workers: Workers, forms: Forms | None = None
) -> BaseForecasts:
    base = fit_hierarchy(model, basis.lent, workers, forms)
    if basis.life is None:
        return base
    shares = basis.open_shares(basis.periods.stop + np.arange(basis.horizon.steps))
    return with_newcomers(rescaled(base, basis.history.hierarchy, shares), basis)


def with_newcomers(base: BaseForecasts, basis: Basis) -> BaseForecasts:
    """With the doubt about each new leaf's level, which a lent history does not show."""
    if basis.life is None:
        return base
    history = basis.history
    entries, doubts = basis.life.doubts(history.leaves, history.start, basis.pace.year)
    leaves = np.flatnonzero(doubts)
    means = base.mean[history.hierarchy.leaves, base.horizon.finest][leaves]
    return replace(base, newcomers=Newcomers(leaves, entries[leaves], doubts[leaves], means))
