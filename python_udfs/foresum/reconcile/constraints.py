"""Non-negativity, pins and ceilings, imposed on a method's result without breaking what adds up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, FloatArray, ratio
from foresum.hierarchy.ceilings import Ceilings
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.temporal import Horizon
from foresum.reconcile.caps import Caps
from foresum.reconcile.optimum import minimise
from foresum.reconcile.pins import Override, Pins
from foresum.reconcile.steps import Step

# The bound on the search for the optimum. A product costs about one plain reconciliation.
MOST_PRODUCTS, MOST_WORK = 5_000, 1_000_000_000  # products; products x series x slots


@dataclass(frozen=True)
class Cells:
    """The values that a method's whole result is summed from, as one (cells, paths) array."""

    hierarchy: Hierarchy
    horizon: Horizon
    across_series: bool  # whether aggregates are sums of leaves
    across_time: bool  # whether blocks are sums of the finest span

    @property
    def rows(self) -> slice:
        return self.hierarchy.leaves if self.across_series else slice(None)

    @property
    def slots(self) -> slice:
        return self.horizon.finest if self.across_time else slice(None)

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(range(self.hierarchy.size)[self.rows]), len(range(self.horizon.size)[self.slots])

    def of(self, values: FloatArray) -> FloatArray:
        return values[self.rows, self.slots].reshape(-1, values.shape[2])

    def summed(self, cells: FloatArray) -> FloatArray:
        values = cells.reshape(*self.shape, -1)
        if self.across_time:
            values = self.horizon.sum_up(values)
        return self.hierarchy.sum_up(values) if self.across_series else values

    def placed(self, cells: FloatArray) -> FloatArray:
        """(series, slots, paths) with the cells in their places and zero elsewhere."""
        values = np.zeros((self.hierarchy.size, self.horizon.size, cells.shape[1]))
        values[self.rows, self.slots] = cells.reshape(*self.shape, -1)
        return values

    def flagged(self, series: BoolArray) -> BoolArray:
        return np.repeat(series[self.rows], self.shape[1])

    def pins(self, overrides: Sequence[Override]) -> Pins:
        in_time = self.horizon.summing
        if not self.across_time:
            in_time = sparse.eye_array(self.horizon.size, format="csr")
        sums, owners = [], []
        for pin in overrides:
            across = [self.hierarchy.summing[[pin.series]]]
            if not self.across_series:
                own = sparse.eye_array(1, self.hierarchy.size, k=pin.series)
                padding = sparse.csr_array((1, self.hierarchy.leaves.start))
                across = [own, sparse.hstack([padding, *across])] if pin.binds_leaves else [own]
            steps = in_time[pin.slots].sum(axis=0)[None]
            sums += [sparse.kron(series, steps, format="csr") for series in across]
            owners += [pin] * len(across)
        matrix = sparse.vstack(sums, format="csr") if sums else sparse.csr_array((0, self.size))
        return Pins(matrix, np.array([p.value for p in owners]), tuple(p.label for p in owners))

    def caps(self, ceilings: Ceilings) -> Caps:
        """Of ceilings by step. Where series need not add up, each binds its leaves' sum too."""
        hierarchy, which = self.hierarchy, np.arange(len(ceilings.values))
        across, layers = hierarchy.summing[ceilings.series], 2 * ceilings.layers
        if not self.across_series:
            wholes = np.flatnonzero(ceilings.series < hierarchy.leaves.start)
            own = sparse.eye_array(hierarchy.size, format="csr")[ceilings.series[wholes]]
            padding = sparse.csr_array((len(which), hierarchy.leaves.start))
            across = sparse.vstack([sparse.hstack([padding, across]), own], format="csr")
            which, layers = np.append(which, wholes), np.append(layers, layers[wholes] + 1)
        members = across.tocoo()
        first, stop = ceilings.first[which][members.row], ceilings.stop[which][members.row]
        counts = stop - first
        steps = np.arange(counts.sum()) + np.repeat(stop - counts.cumsum(), counts)
        starts = (members.col.astype(np.int64) + 1) * self.shape[1] - self.horizon.steps
        places = members.row.repeat(counts), starts.repeat(counts) + steps
        sums = sparse.csr_array((np.ones(len(steps)), places), shape=(len(which), self.size))
        labels = np.array(ceilings.labels, np.object_)[ceilings.rules[which]]
        return Caps(sums, ceilings.values[which], layers, labels)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]


class Constraints:
    """Moves cells as little as possible, as measured by the method's last least-squares step."""

    def __init__(
        self,
        layout: Cells,
        non_negative: BoolArray,
        pinned: Sequence[Override],
        step: Step | None,
        variance: FloatArray,
        idle: BoolArray | None = None,
        ceilings: Ceilings | None = None,
    ) -> None:
        """`non_negative` is by series; `variance`, by cell, is that of the base forecasts."""
        self.layout, self._step, self._variance = layout, step, variance
        self.non_negative = layout.flagged(non_negative)
        self._pins = layout.pins(pinned)
        self._idle = np.zeros(layout.size, np.bool_)
        if idle is not None and idle.any():
            in_use = layout.hierarchy.sum_up(layout.horizon.sum_up((~idle).astype(np.float64)))
            self._idle = layout.of(in_use[:, :, None])[:, 0] == 0
        self.caps = layout.caps(ceilings) if ceilings and len(ceilings.values) else None
        if self.caps and pinned:  # what the open lines have no room for must not go to the others
            self.caps = self.caps.and_closed(self._idle)

    def impose(self, cells: FloatArray) -> tuple[FloatArray, bool]:
        """Constrain (cells, 1) point forecasts. The flag is false if the optimum was not found."""
        pins, caps = self._pins, self.caps
        is_outside = (cells[self.non_negative] < 0).any() or (caps and caps.are_exceeded(cells))
        if not (pins.labels or is_outside):
            return self.clipped(cells) if self._idle.any() else cells, True
        if pins.labels:
            pins.nearest(np.zeros(len(cells)), self.non_negative, caps)  # refuses a contradiction
        optimum = self._optimum(cells[:, 0]) if self._step else cells
        # After the optimum this only removes rounding; without one it is the whole method.
        result = self.clipped(cells if optimum is None else optimum)
        if pins.unmet(result).any():
            result = pins.nearest(result[:, 0], self.non_negative, caps)[:, None]
        return result, optimum is not None

    def clipped(self, cells: FloatArray) -> FloatArray:
        """(cells, paths) cut to their floors and ceilings, and then rescaled to the pins."""
        cells = np.maximum(cells, np.where(self.non_negative, 0.0, -np.inf)[:, None])
        cells[self._idle] = 0.0
        if self.caps:
            self.caps.cut(cells)
        if self._pins.labels:
            self._pins.rake(cells, self.non_negative, self.caps)
        return cells

    def conditioned(self, deviations: FloatArray) -> FloatArray:
        """(cells, paths) deviations, less the part of them that would move a pinned sum."""
        if not (self._step and self._pins.labels):
            return deviations
        push = self._pins.sums.T @ (self._pin_precision @ (self._pins.sums @ deviations))
        return deviations - self._spread(push)

    @cached_property
    def _pin_precision(self) -> FloatArray:
        sums = self._pins.sums
        covariance = np.hstack([sums @ self._spread(row.toarray()[:, None]) for row in sums])
        scale = ratio(np.ones(len(covariance)), np.sqrt(np.abs(covariance.diagonal())))
        scales = np.outer(scale, scale)
        return np.linalg.pinv(covariance * scales, rtol=1e-9, hermitian=True) * scales

    def _spread(self, cells: FloatArray) -> FloatArray:
        assert self._step
        return self.layout.of(self._step.spread(self.layout.placed(cells)))

    def _optimum(self, cells: FloatArray) -> FloatArray | None:
        # What has no variance cannot be moved by least squares, and is left to `clipped`.
        floored = np.flatnonzero(self.non_negative & (self._variance > 0))
        movable = np.flatnonzero(self._pins.sums @ self._variance > 0)
        least = [(sparse.eye_array(len(cells), format="csr")[floored], np.zeros(len(floored)))]
        if self.caps:
            caps = self.caps.only(self.caps.sums @ self._variance > 0)
            least.append((-caps.sums, -caps.values))
        sums, values = zip(
            *least, (self._pins.sums[movable], self._pins.values[movable]), strict=True
        )
        rows, targets = sparse.vstack(sums, format="csr"), np.concatenate(values)
        size = abs(rows) @ np.abs(cells) + np.abs(targets) + np.abs(cells).mean()
        work = self.layout.hierarchy.size * self.layout.horizon.size
        multipliers = minimise(
            product=lambda x: rows @ self._spread((rows.T @ x)[:, None])[:, 0],
            slack=rows @ cells - targets,
            bounded=np.arange(len(targets)) < len(targets) - len(movable),
            scaling=1 / (abs(rows) @ self._variance),
            tolerance=1e-10 * size,
            most_products=min(MOST_PRODUCTS, MOST_WORK // work),
        )
        if multipliers is None:
            return None
        optimum = cells[:, None] + self._spread((rows.T @ multipliers)[:, None])
        optimum[floored[multipliers[: len(floored)] > 0]] = 0.0
        return optimum
