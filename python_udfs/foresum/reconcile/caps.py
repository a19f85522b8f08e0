"""Ceilings, as they bear on the cells that everything else is summed from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, FloatArray, IntArray, TextArray, ratio

_ROUNDING = 1e-12
_NONE = 1e150  # stands for no ceiling, where infinity times zero would be NaN


@dataclass(frozen=True)
class Caps:
    """sums @ cells <= values."""

    sums: sparse.csr_array  # (caps, cells) of ones
    values: FloatArray
    layers: IntArray  # the caps of one layer share no cell
    labels: TextArray

    def only(self, rows: BoolArray) -> "Caps":
        chosen = np.flatnonzero(rows)
        return Caps(self.sums[chosen], self.values[rows], self.layers[rows], self.labels[rows])

    def and_closed(self, idle: BoolArray) -> "Caps":
        """With a ceiling of zero on the `idle` cells."""
        rows = sparse.eye_array(len(idle), format="csr")[np.flatnonzero(idle)]
        zeros = np.zeros(rows.shape[0])
        return Caps(
            sparse.vstack([self.sums, rows], format="csr"),
            np.append(self.values, zeros),
            np.append(self.layers, zeros.astype(np.int64) - 1),
            np.append(self.labels, np.full(len(zeros), "a line that is closed", np.object_)),
        )

    def are_exceeded(self, cells: FloatArray) -> bool:
        return bool((self.sums @ cells > self.values[:, None]).any())

    def are_full(self, cells: FloatArray) -> BoolArray:
        """Which of (cells, paths) lie in a sum that has no room left."""
        full = self.sums @ cells >= (self.values - _ROUNDING * np.abs(self.values))[:, None]
        return np.asarray(self.sums.T @ full.astype(np.float64) > 0)

    def cut(self, cells: FloatArray) -> None:
        """Lower (cells, paths) in place, each by its share of any excess, finest sums first."""
        for layer in self._by_layer:
            under, ceilings = layer.sums.indices, layer.values[:, None]
            if layer.is_by_cell:
                cells[under] = np.minimum(cells[under], ceilings)
                continue
            excess, sizes = (layer.sums @ cells - ceilings).clip(0), np.abs(cells)
            cells -= sizes * (layer.sums.T @ ratio(excess, layer.sums @ sizes))

    @property
    def is_by_cell(self) -> bool:
        return bool(self.sums.nnz == len(self.values))

    @cached_property
    def by_cell(self) -> FloatArray:
        """(cells,) the lowest ceiling over each."""
        lowest = np.full(self.sums.shape[1], _NONE)
        np.minimum.at(lowest, self.sums.indices, self.values.repeat(np.diff(self.sums.indptr)))
        return lowest

    def most(self, summing: sparse.csr_array, periods: FloatArray) -> FloatArray:
        """(series, sums) that the caps allow, of leaves' cells that are (sums, steps) weighted.

        A year can hold no more than its months' ceilings, nor a part than the whole's.
        """
        most = summing @ self.by_cell.reshape(-1, periods.shape[1]) @ periods.T
        for layer in (own for own in self._by_layer if not own.is_by_cell):
            parts = sparse.kron(summing, periods, format="csr") @ sparse.diags_array(self.by_cell)
            inside = (parts @ layer.sums.T).tocoo()
            weights = periods.max(axis=1)[inside.row % len(periods)]
            inside.data = np.minimum(inside.data, weights * layer.values[inside.col])
            outside = parts @ (1 - layer.sums.sum(axis=0))
            most = np.minimum(most, (inside.sum(axis=1) + outside).reshape(most.shape))
        return np.asarray(most)

    @cached_property
    def _by_layer(self) -> list["Caps"]:
        return [self.only(self.layers == layer) for layer in np.unique(self.layers)]
