"""Top-down and middle-out: one level's forecasts, divided (Athanasopoulos et al., 2009)."""

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, FloatArray, ratio
from foresum.hierarchy.series import Hierarchy


def historical_shares(leaves: FloatArray, average_of_ratios: bool) -> FloatArray | None:
    """Each leaf's share of (leaves, periods) history; None if the total was always zero."""
    values = np.nan_to_num(leaves)
    if not average_of_ratios:
        values = values.sum(axis=1, keepdims=True)
    totals = values.sum(axis=0)
    if not totals.any():
        return None
    shares: FloatArray = (values[:, totals != 0] / totals[totals != 0]).mean(axis=1)
    return shares


def split_by_forecasts(
    hierarchy: Hierarchy, base: FloatArray, depth: int
) -> tuple[FloatArray, BoolArray]:
    """Hand (series, ...) forecasts down from `depth` by the children's shares of their own sum.

    Children that sum to zero share equally. Also returns the parents where that happened.
    """
    flat = base.reshape(len(base), -1)
    values, shared_equally = flat.copy(), np.zeros(len(base), dtype=np.bool_)
    for level in range(depth + 1, hierarchy.depths.max() + 1):
        children = np.flatnonzero(hierarchy.depths == level)
        parents, family = np.unique(hierarchy.parents[children], return_inverse=True)
        members = sparse.csr_array((np.ones(len(children)), (family, np.arange(len(children)))))
        sums = members @ flat[children]
        equal = 1 / np.bincount(family)[family, None]
        shares = np.where(sums[family] == 0, equal, ratio(flat[children], sums[family]))
        values[children] = values[parents[family]] * shares
        shared_equally[parents] = (sums == 0).any(axis=1)
    return values.reshape(base.shape), shared_equally
