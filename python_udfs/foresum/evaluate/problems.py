"""Base forecasts, under the constraints that are known at their origin."""

from foresum.arrays import ratio
from foresum.fitting.base import BaseForecasts
from foresum.fitting.basis import Basis
from foresum.fitting.rescaling import rescaled
from foresum.reconcile.engine import Problem


def problem_of(basis: Basis, base: BaseForecasts, non_negative: bool | None) -> Problem:
    history, floored = basis.history, basis.non_negative(non_negative)
    return Problem(
        history.hierarchy,
        basis.horizon,
        base.mean,
        base.residuals,
        history.leaves,
        floored,
        idle=base.idle,
        ceilings=basis.ceilings_ahead(floored),
    )


def under_ceilings(basis: Basis, base: BaseForecasts, non_negative: bool | None) -> BaseForecasts:
    """With what the leaves have no room for taken off their parents too.

    Reconciling would otherwise hand it to their siblings, for the parents still expect it.
    """
    hierarchy = basis.history.hierarchy
    leaves = base.mean[hierarchy.leaves, base.horizon.finest]
    caps = basis.ceilings and problem_of(basis, base, non_negative).on_leaves.caps
    cells = leaves.reshape(-1, 1).copy()
    if not (caps and caps.are_exceeded(cells)):
        return base
    caps.cut(cells)
    return rescaled(base, hierarchy, ratio(cells.reshape(leaves.shape), leaves, 1.0).clip(0, 1))
