"""Which leaves each series sums."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.hierarchy.structure import TOTAL, Structure


@dataclass(frozen=True)
class Hierarchy:
    """Series in a fixed order: the aggregates first, then the leaves."""

    structure: Structure
    aggregation: sparse.csr_array  # (aggregates, leaves) of ones
    levels: NDArray[np.object_]  # (series,) level names

    @classmethod
    def unrelated(cls, count: int) -> "Hierarchy":
        """Series with nothing above them."""
        return cls(Structure(()), sparse.csr_array((0, count)), np.full(count, TOTAL, np.object_))

    @property
    def size(self) -> int:
        return len(self.levels)

    @property
    def leaves(self) -> slice:
        return slice(self.aggregation.shape[0], self.size)

    @cached_property
    def summing(self) -> sparse.csr_array:
        """The (series, leaves) summing matrix."""
        identity = sparse.eye_array(self.aggregation.shape[1])
        return sparse.vstack([self.aggregation, identity], format="csr")

    @cached_property
    def leaf_counts(self) -> FloatArray:
        return np.asarray(np.diff(self.summing.indptr), dtype=np.float64)

    @cached_property
    def constraints(self) -> sparse.csr_array:
        """The (aggregates, series) matrix that is zero on coherent values.

        Small aggregates come first: eliminated in that order, they leave next to no fill in a
        sparse factorisation, and no general ordering has to be searched for.
        """
        count = self.aggregation.shape[0]
        rows = sparse.hstack([sparse.eye_array(count), -self.aggregation], format="csr")
        return rows[np.argsort(self.leaf_counts[:count], kind="stable")]

    @cached_property
    def depths(self) -> IntArray:
        """How many columns each series is split by."""
        columns = self.structure.levels
        return np.array([len(columns[level]) for level in self.levels], dtype=np.int64)

    @cached_property
    def parents(self) -> IntArray:
        """Each series' parent in a tree; the total is its own."""
        members = self.summing.tocoo()
        ancestor = np.zeros((self.depths.max() + 1, members.shape[1]), dtype=np.int64)
        ancestor[self.depths[members.row], members.col] = members.row
        any_leaf = self.summing.indices[self.summing.indptr[:-1]]
        return np.asarray(ancestor[np.maximum(self.depths - 1, 0), any_leaf])

    @cached_property
    def deepest_levels(self) -> NDArray[np.object_]:
        """Each series' level, or the deepest of its twins': a parent is one with its only child."""
        tags = np.random.default_rng(0).integers(2**26, size=(self.summing.shape[1], 2))
        marks = self.sum_up(tags.astype(np.float64))
        order = np.argsort(-self.depths, kind="stable")
        _, first, twin = np.unique(marks[order], axis=0, return_index=True, return_inverse=True)
        return np.asarray(self.levels[order][first[twin]][np.argsort(order)])

    def parents_by_level(self, level: str) -> dict[str, IntArray]:
        """For each level one column coarser than `level`, the series there above each series.

        The entry is the total for a series that has none there.
        """
        columns, found = self.structure.levels, {}
        any_leaf = self.summing.indices[self.summing.indptr[:-1]]
        for name, own in columns.items():
            if len(own) == len(columns[level]) - 1 and set(own) <= set(columns[level]):
                rows = np.flatnonzero(self.levels == name)
                members = self.summing[rows].tocoo()
                above = np.full(self.summing.shape[1], self.depths.argmin())
                above[members.col] = rows[members.row]
                found[name] = above[any_leaf]
        return found

    @cached_property
    def leaf_parents(self) -> list[IntArray]:
        """The series just above each leaf: one array for each way of going up."""
        return [own[self.leaves] for own in self.parents_by_level(self.levels[-1]).values()]

    def sum_up(self, leaves: FloatArray) -> FloatArray:
        """(leaves, ...) values as (series, ...)."""
        sums = self.aggregation @ leaves.reshape(len(leaves), -1)
        return np.concatenate([sums.reshape(len(sums), *leaves.shape[1:]), leaves])

    def any_leaf(self, flags: BoolArray) -> BoolArray:
        """(leaves, ...) flags as (series, ...): true where any of a series' leaves is."""
        return self.sum_up(flags.astype(np.float64)) > 0

    def keeping(self, leaves: BoolArray) -> tuple["Hierarchy", IntArray]:
        """The hierarchy of some leaves, and the positions here of its series."""
        kept = np.flatnonzero(self.any_leaf(leaves))
        if leaves.all():
            return self, kept
        aggregation = self.aggregation[kept[kept < self.leaves.start]][:, np.flatnonzero(leaves)]
        return Hierarchy(self.structure, aggregation, self.levels[kept]), kept
