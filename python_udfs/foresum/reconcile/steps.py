"""The least-squares steps that methods are made of. Each maps (series, slots, paths) values.

`spread` multiplies by the covariance of the step's result, which is all that constraints need.
"""

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np
from scipy import sparse

from foresum.arrays import FloatArray
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.temporal import Horizon
from foresum.reconcile.covariance import DiagonalPlusLowRank
from foresum.reconcile.projection import Projection


class Step(Protocol):
    def apply(self, values: FloatArray) -> FloatArray: ...

    def spread(self, values: FloatArray) -> FloatArray: ...


def _by_column(function: Callable[[FloatArray], FloatArray], values: FloatArray) -> FloatArray:
    return function(values.reshape(len(values), -1)).reshape(values.shape)


class AcrossSeries:
    """Each span by its own projection."""

    def __init__(self, horizon: Horizon, projections: Mapping[int, Projection]) -> None:
        self._parts = [(horizon.slots(span), projections[span]) for span in horizon.spans]

    def apply(self, values: FloatArray) -> FloatArray:
        return np.hstack([_by_column(p.apply, values[:, slots]) for slots, p in self._parts])

    def apply_finest(self, values: FloatArray) -> FloatArray:
        """`apply` for (series, steps, paths) values of the finest span."""
        return _by_column(self._finest, values)

    def _finest(self, columns: FloatArray) -> FloatArray:
        return self._parts[-1][1].apply(columns)

    def spread(self, values: FloatArray) -> FloatArray:
        out = np.zeros(values.shape)
        for slots, projection in self._parts:
            if values[:, slots].any():
                out[:, slots] = _by_column(projection.spread, values[:, slots])
        return out


class AveragedAcrossSeries(AcrossSeries):
    """Every span by the mean of all spans' projections (Kourentzes and Athanasopoulos, 2019)."""

    def __init__(
        self, horizon: Horizon, projections: Mapping[int, Projection], by_nodes: bool
    ) -> None:
        super().__init__(horizon, projections)
        self._weights = [horizon.cycle // span if by_nodes else 1 for span in horizon.spans]

    def apply(self, values: FloatArray) -> FloatArray:
        return _by_column(self._finest, values)

    def _finest(self, columns: FloatArray) -> FloatArray:
        total = np.zeros(columns.shape)
        for weight, (_, projection) in zip(self._weights, self._parts, strict=True):
            total += weight * projection.apply(columns)
        return total / sum(self._weights)


class AcrossTime:
    """Each series and cycle on its own (Athanasopoulos et al., 2017)."""

    def __init__(self, horizon: Horizon, variances: Mapping[int, FloatArray]) -> None:
        self._horizon = horizon
        self._summing = horizon.one_cycle.summing.toarray()
        spans = horizon.one_cycle.slot_spans
        per_period = np.column_stack([variances[span] / span for span in spans])
        self._size = per_period.max(axis=1, keepdims=True)
        relative = per_period / np.where(self._size > 0, self._size, 1.0)
        # A span that fits exactly is all but fixed; if all do, they are weighed structurally.
        self._precision = 1 / (np.maximum(relative, 1e-10) * spans)
        information = np.einsum(
            "nk,ki,kj->nij", self._precision, *[self._summing] * 2, optimize=True
        )
        self._covariance = np.linalg.inv(information)

    def apply(self, values: FloatArray) -> FloatArray:
        cycles = self._cycles(values)
        finest = cycles[:, -self._horizon.cycle :]
        gaps = self._precision[:, :, None] * (cycles - self._summing @ finest)
        return self._slots(finest + self._covariance @ (self._summing.T @ gaps), values)

    def spread(self, values: FloatArray) -> FloatArray:
        finest = self._covariance @ (self._summing.T @ self._cycles(values))
        return self._slots(self._size[:, :, None] * finest, values)

    def _cycles(self, values: FloatArray) -> FloatArray:
        return values[:, self._horizon.by_cycle].reshape(len(values), len(self._summing), -1)

    def _slots(self, finest: FloatArray, like: FloatArray) -> FloatArray:
        by_step = finest.reshape(len(like), self._horizon.cycle, -1, like.shape[2]).swapaxes(1, 2)
        return self._horizon.sum_up(by_step.reshape(len(like), self._horizon.steps, -1))


class AcrossBoth:
    """One projection of all the series and slots of a cycle (Di Fonzo and Girolimetto, 2023)."""

    def __init__(
        self, hierarchy: Hierarchy, horizon: Horizon, covariances: Mapping[int, DiagonalPlusLowRank]
    ) -> None:
        self._by_cycle = horizon.by_cycle
        cycle = horizon.one_cycle
        coarse = cycle.size - cycle.steps
        in_time = sparse.hstack([sparse.eye_array(coarse), -cycle.summing[:coarse]], format="csr")
        finest = sparse.eye_array(cycle.steps, cycle.size, k=coarse)
        # Time first: those rows touch one series each, so they are eliminated in small blocks.
        constraints = sparse.vstack(
            [
                sparse.kron(sparse.eye_array(hierarchy.size), in_time[::-1], format="csr"),
                sparse.kron(hierarchy.constraints, finest, format="csr"),
            ],
            format="csr",
        )
        blocks = [covariances[span] for span in cycle.slot_spans]
        covariance = DiagonalPlusLowRank(
            np.column_stack([block.diagonal for block in blocks]).ravel(),
            tuple(
                (slice(slot, None, cycle.size), factor)
                for slot, block in enumerate(blocks)
                for _, factor in block.factors
            ),
        )
        self._projection = Projection(constraints, covariance)

    def apply(self, values: FloatArray) -> FloatArray:
        return self._by_cycles(self._projection.apply, values)

    def spread(self, values: FloatArray) -> FloatArray:
        return self._by_cycles(self._projection.spread, values)

    def _by_cycles(
        self, function: Callable[[FloatArray], FloatArray], values: FloatArray
    ) -> FloatArray:
        cycles, out = values[:, self._by_cycle], np.empty(values.shape)
        stacked = cycles.reshape(len(values) * len(self._by_cycle), -1)
        out[:, self._by_cycle] = function(stacked).reshape(cycles.shape)
        return out
