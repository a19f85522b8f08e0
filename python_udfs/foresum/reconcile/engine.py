"""Reconcile one set of base forecasts by any method. Every caller comes through here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from foresum.arrays import BoolArray, FloatArray
from foresum.errors import ForesumError
from foresum.hierarchy.ceilings import Ceilings
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.temporal import Horizon
from foresum.reconcile import covariance
from foresum.reconcile.constraints import Cells, Constraints
from foresum.reconcile.covariance import DiagonalPlusLowRank
from foresum.reconcile.methods import AVERAGE_PROPORTIONS, BASE, Method, Weights
from foresum.reconcile.pins import Override
from foresum.reconcile.projection import Projection
from foresum.reconcile.proportions import historical_shares, split_by_forecasts
from foresum.reconcile.steps import (
    AcrossBoth,
    AcrossSeries,
    AcrossTime,
    AveragedAcrossSeries,
    Step,
)


class Note(NamedTuple):
    """Something the user should know about a result."""

    series: int | None
    message: str


@dataclass(frozen=True)
class Problem:
    """Base forecasts, and all that methods may draw on. Estimates are made once and shared."""

    hierarchy: Hierarchy
    horizon: Horizon
    base: FloatArray  # (series, slots)
    residuals: Mapping[int, FloatArray] = field(default_factory=dict)  # span -> (series, blocks)
    history: FloatArray | None = None  # (leaves, periods)
    non_negative: BoolArray | bool = False  # by leaf
    pinned: Sequence[Override] = ()
    idle: BoolArray | None = None  # (leaves, steps) that are closed, and stay at zero
    ceilings: Ceilings | None = None  # by step
    _covariances: dict[tuple[Weights, int], DiagonalPlusLowRank] = field(default_factory=dict)
    _projections: dict[tuple[Weights, int], Projection] = field(default_factory=dict)

    @cached_property
    def non_negative_series(self) -> BoolArray:
        leaves = np.broadcast_to(self.non_negative, self.hierarchy.aggregation.shape[1])
        return ~self.hierarchy.any_leaf(~leaves)

    @cached_property
    def on_leaves(self) -> Constraints:
        """The constraints on the leaves' finest forecasts, with no method to weigh a move by."""
        layout = Cells(self.hierarchy, self.horizon, across_series=True, across_time=True)
        return self.constraints(layout, None, np.ones(layout.size))

    def constraints(self, layout: Cells, step: Step | None, variance: FloatArray) -> Constraints:
        floors = self.non_negative_series
        return Constraints(layout, floors, self.pinned, step, variance, self.idle, self.ceilings)

    def most(self, sums: FloatArray) -> FloatArray:
        """(series, sums) that the ceilings allow, for (sums, steps) weights."""
        if self.ceilings and (caps := self.on_leaves.caps):
            return caps.most(self.hierarchy.summing, sums)
        return np.broadcast_to(np.inf, (self.hierarchy.size, len(sums)))

    @cached_property
    def variances(self) -> dict[int, FloatArray]:
        size = np.abs(self.base[:, self.horizon.finest]).mean(axis=1)
        return covariance.residual_variances(self.residuals, self.horizon.spans, size)

    def covariance(self, weights: Weights, span: int) -> DiagonalPlusLowRank:
        if (weights, span) not in self._covariances:
            self._covariances[weights, span] = self._estimate(weights, span)
        return self._covariances[weights, span]

    def projection(self, weights: Weights, span: int) -> Projection:
        if (weights, span) not in self._projections:
            solver = Projection(self.hierarchy.constraints, self.covariance(weights, span))
            self._projections[weights, span] = solver
        return self._projections[weights, span]

    def diagonal(self, weights: Weights, span: int) -> FloatArray:
        if weights == "identity":
            return np.ones(self.hierarchy.size)
        return (
            self.hierarchy.leaf_counts * span if weights == "structural" else self.variances[span]
        )

    def _estimate(self, weights: Weights, span: int) -> DiagonalPlusLowRank:
        diagonal = self.diagonal(weights, span)
        if weights not in ("shrunk", "sample") or span not in self.residuals:
            return DiagonalPlusLowRank(diagonal)
        intensity = covariance.LEAST_SHRINKAGE if weights == "sample" else None
        return covariance.shrunk_covariance(self.residuals[span], diagonal, intensity)


class Reconciliation:
    """One method, set up for one problem."""

    def __init__(self, problem: Problem, method: Method) -> None:
        require_inputs(method, bool(problem.residuals), problem.history is not None)
        self.problem, self.method = problem, method
        self._notes: list[Note] = []
        self._steps = _steps(problem, method)

    @property
    def forecasts(self) -> FloatArray:
        """The method's (series, slots) forecasts."""
        return self.problem.base if self.method.name == BASE else self.constrained

    @cached_property
    def constrained(self) -> FloatArray:
        """`forecasts`, but with the constraints on `base` too, because it may be published."""
        constraints = self._constraints(self.method.adds_up_across_time)
        values = self._split(self._projected, self._notes) if self.method.split else self._projected
        cells, optimal = constraints.impose(constraints.layout.of(values))
        if not optimal:
            message = (
                "the constrained optimum was not found within the bound on work, so leaves "
                "were set to zero or cut to their ceilings, rescaled to any pins, and summed up"
            )
            self._notes.append(Note(None, message))
        return constraints.layout.summed(cells)[:, :, 0]

    @cached_property
    def published(self) -> FloatArray:
        """(series, steps): the finest leaves summed, which add up whatever the method."""
        hierarchy = self.problem.hierarchy
        return hierarchy.sum_up(self.constrained[hierarchy.leaves, self.problem.horizon.finest])

    @property
    def notes(self) -> list[Note]:
        """What `forecasts` had to work around."""
        return self._notes + list(self._singular_samples())

    def shrinkage(self, span: int) -> float | None:
        shrunk = "shrunk" in (self.method.across, self.method.joint)
        return self.problem.covariance("shrunk", span).intensity if shrunk else None

    @cached_property
    def path_constraints(self) -> Constraints:
        """Sample paths are wanted at the finest span alone."""
        return self._constraints(across_time=True)

    def path_deviations(self, errors: FloatArray) -> FloatArray:
        """How the finest cells move when the base moves by (series, steps, paths) errors.

        The blocks move by those errors' sums, so a step across time alone has nothing to do.
        """
        horizon, last = self.problem.horizon, self._steps[-1] if self._steps else None
        if self.method.split:
            finest = self._projected[:, horizon.finest]
            errors = self._split(finest + errors, []) - self._split(finest, [])
        elif isinstance(last, AcrossSeries):
            errors = last.apply_finest(errors)
        elif isinstance(last, AcrossBoth):
            errors = last.apply(horizon.sum_up(errors))[:, horizon.finest]
        cells = errors[self.path_constraints.layout.rows].reshape(-1, errors.shape[2])
        return self.path_constraints.conditioned(cells)

    @cached_property
    def _projected(self) -> FloatArray:
        values = self.problem.base[:, :, None]
        for step in self._steps:
            values = step.apply(values)
        return values

    def _constraints(self, across_time: bool) -> Constraints:
        problem, method = self.problem, self.method
        layout = Cells(
            problem.hierarchy, problem.horizon, method.adds_up_across_series, across_time
        )
        weights = method.joint or method.across or method.temporal or "identity"
        by_span = {span: problem.diagonal(weights, span) for span in problem.horizon.spans}
        spans = problem.horizon.slot_spans[layout.slots]
        variance = np.column_stack([by_span[span][layout.rows] for span in spans]).ravel()
        step = self._steps[-1] if self._steps and not method.split else None
        return problem.constraints(layout, step, variance)

    def _split(self, values: FloatArray, notes: list[Note]) -> FloatArray:
        problem, hierarchy = self.problem, self.problem.hierarchy
        values = np.where(problem.non_negative_series[:, None, None], values.clip(0), values)
        if problem.history is None or not self.method.needs_history:
            values, equal = split_by_forecasts(hierarchy, values, self.method.depth)
            message = "its children's forecasts sum to zero, so they were given equal shares"
            notes += [Note(int(series), message) for series in np.flatnonzero(equal)]
            return values
        top = int(hierarchy.depths.argmin())
        shares = historical_shares(problem.history, self.method.split == AVERAGE_PROPORTIONS)
        if shares is None:
            shares = np.full(len(problem.history), 1 / len(problem.history))
            notes.append(Note(top, "its history is zero, so the leaves were given equal shares"))
        return hierarchy.sum_up(shares[:, None, None] * values[top])

    def _singular_samples(self) -> list[Note]:
        if self.method.across != "sample":
            return []
        size = self.problem.hierarchy.size
        spans = sorted(span for span, r in self.problem.residuals.items() if r.shape[1] < size)
        message = (
            f"at spans {spans} there are fewer residuals than the {size} series, so the sample "
            "covariance is singular and the result may be erratic; mint_shrink is made for this"
        )
        return [Note(None, message)] if spans else []


def require_inputs(method: Method, has_residuals: bool, has_history: bool) -> None:
    if method.needs_residuals and not has_residuals:
        raise ForesumError(
            f"{method.name} weighs forecasts by their residuals, and none were given. "
            "Give residuals, or use wls_struct (ct_wls_struct across time too), which needs none."
        )
    if method.needs_history and not has_history:
        raise ForesumError(
            f"{method.name} takes its shares from history, and none was given. "
            "Give history, or use top_down_forecast_proportions."
        )


def _steps(problem: Problem, method: Method) -> list[Step]:
    horizon, spans = problem.horizon, problem.horizon.spans
    steps: list[Step] = []
    if method.temporal:
        steps.append(AcrossTime(horizon, {k: problem.diagonal(method.temporal, k) for k in spans}))
    if method.across:
        own = {k: problem.projection(method.across, k) for k in spans}
        steps.append(
            AveragedAcrossSeries(horizon, own, method.averages_nodes)
            if method.averaged
            else AcrossSeries(horizon, own)
        )
    if method.joint:
        covariances = {k: problem.covariance(method.joint, k) for k in spans}
        steps.append(AcrossBoth(problem.hierarchy, horizon, covariances))
    return steps
