"""The least-squares solver: the nearest values, under a covariance W, for which C y = 0."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from foresum.arrays import FloatArray
from foresum.reconcile.covariance import DiagonalPlusLowRank

if TYPE_CHECKING:
    from foresum.reconcile.substitution import Substitution

_MANY_COLUMNS = 128
_CELLS_AT_ONCE = 4_000_000
_USUAL_ITERATIONS = 60


class Projection:
    """y - W C' (C W C')^-1 C y, factored once and applied often.

    With W = D + F F', only K = C D C' is factored, and it is sparse. F enters through a system as
    large as its rank: (I + G' K^-1 G) v = G' K^-1 C y, where G = C F. Then the answer is y - F v,
    projected under D alone. The rows of C must be in a good order for elimination.
    """

    def __init__(self, constraints: sparse.csr_array, covariance: DiagonalPlusLowRank) -> None:
        self.covariance = covariance
        self._constraints = constraints
        self._transposed = constraints.T.tocsr()
        self._spreading = sparse.diags_array(covariance.diagonal) @ self._transposed
        self._iterations_spent = 0
        system = constraints @ self._spreading
        # Series that cannot move make rows of K zero or equal; this ridge is below their rounding.
        ridge = np.where(system.diagonal() > 0, 1e-14 * system.diagonal(), 1.0)
        self._factor = splu(
            (system + sparse.diags_array(ridge)).tocsc(),
            permc_spec="NATURAL",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )

    def apply(self, values: FloatArray) -> FloatArray:
        """Project each column of (rows, columns) values."""
        if self.covariance.factors:
            moved = self.covariance.scatter(self._latent(self._pull(values)))
            values = np.subtract(values, moved, out=moved)
        correction: FloatArray = self._spreading @ self._multipliers(values)
        return np.subtract(values, correction, out=correction)

    def spread(self, values: FloatArray) -> FloatArray:
        """Multiply by the covariance that the errors have after the projection."""
        return self.apply(self.covariance.times(values))

    def _multipliers(self, values: FloatArray) -> FloatArray:
        solver = self._factor if values.shape[1] < _MANY_COLUMNS else self._substitution
        solved: FloatArray = solver.solve(self._constraints @ values)
        return solved

    @cached_property
    def _substitution(self) -> "Substitution":
        # Imported on use: point forecasts are reconciled in less time than numba takes to load.
        from foresum.reconcile.substitution import Substitution

        return Substitution(self._factor)

    def _pull(self, values: FloatArray) -> FloatArray:
        return self._gathered(self._multipliers(values))

    def _gathered(self, multipliers: FloatArray) -> FloatArray:
        """G' multipliers. Of one factor G is small enough to keep, and quicker than C' then F'."""
        if len(self.covariance.factors) == 1:
            return self._only_factor.T @ multipliers
        return self.covariance.gather(self._transposed @ multipliers)

    @cached_property
    def _only_factor(self) -> FloatArray:
        [(rows, factor)] = self.covariance.factors
        return np.asarray(self._constraints[:, rows] @ factor)

    def _latent(self, pull: FloatArray) -> FloatArray:
        """Solve for v: by iteration, until that has cost as much as forming the system would."""
        self._iterations_spent += _USUAL_ITERATIONS * pull.shape[1]
        if self._iterations_spent < len(pull) / 4 and (found := self._iterate(pull)) is not None:
            return found
        solved: FloatArray = linalg.lu_solve(self._latent_system, pull, check_finite=False)
        return solved

    def _iterate(self, pull: FloatArray) -> FloatArray | None:
        def product(v: FloatArray) -> FloatArray:
            return v + self._pull(self.covariance.scatter(v[:, None]))[:, 0]

        system = LinearOperator((len(pull), len(pull)), product, dtype=np.float64)
        results = [cg(system, column, rtol=1e-12, maxiter=len(pull) // 2) for column in pull.T]
        failed = any(status for _, status in results)
        return None if failed else np.column_stack([v for v, _ in results])

    @cached_property
    def _latent_system(self) -> tuple[FloatArray, FloatArray]:
        system, start = np.eye(self.covariance.rank), 0
        width = max(1, _CELLS_AT_ONCE // len(self.covariance.diagonal))
        for rows, factor in self.covariance.factors:
            touched = self._constraints[:, rows]
            for first in range(0, factor.shape[1], width):
                solved = self._factor.solve(touched @ factor[:, first : first + width])
                stop = start + solved.shape[1]
                system[:, start:stop] += self._gathered(solved)
                start = stop
        factored: tuple[FloatArray, FloatArray] = linalg.lu_factor(system, overwrite_a=True)
        return factored
