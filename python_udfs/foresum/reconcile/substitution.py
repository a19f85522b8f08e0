"""Solve with a sparse factorisation for many columns at once. SuperLU takes them one by one."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from foresum.arrays import FloatArray, IntArray
from foresum.runtime.compiled import kernel


class Substitution:
    def __init__(self, factor: SuperLU) -> None:
        self._before, self._after = np.argsort(factor.perm_r), factor.perm_c
        self._scales = np.ones(factor.shape[0]), 1 / factor.U.diagonal()
        self._triangles = [
            (part.indptr.astype(np.int64), part.indices.astype(np.int64), part.data)
            for part in (sparse.tril(factor.L, -1, "csr"), sparse.triu(factor.U, 1, "csr"))
        ]

    def solve(self, values: FloatArray) -> FloatArray:
        values, rows = np.ascontiguousarray(values[self._before]), np.arange(len(values))
        orders = rows, rows[::-1].copy()
        for triangle, scales, order in zip(self._triangles, self._scales, orders, strict=True):
            _substitute(*triangle, scales, order, values)
        return np.asarray(values[self._after])


@kernel
def _substitute(
    starts: IntArray,
    columns: IntArray,
    weights: FloatArray,
    scales: FloatArray,
    order: IntArray,
    values: FloatArray,
) -> None:
    own = np.empty(values.shape[1])
    for row in order:
        for i in range(len(own)):
            own[i] = values[row, i]
        for k in range(starts[row], starts[row + 1]):
            weight, column = weights[k], columns[k]
            for i in range(len(own)):
                own[i] -= weight * values[column, i]
        for i in range(len(own)):
            values[row, i] = scales[row] * own[i]
