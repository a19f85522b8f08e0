"""What is rare in each leaf but usual in their sum, such as large orders, is to be expected."""

import numpy as np
from numpy.typing import NDArray

from foresum.arrays import FloatArray, ratio
from foresum.preparation.prepared import Change
from foresum.preparation.raw import Raw

_YEARS, _FEWEST_PERIODS = 3, 12  # looked back on
# The highest and lowest periods count for no more than the rest. Shortfalls come in long runs.
_RARELY_HIGH, _RARELY_LOW = 0.1, 1 / 3


def usual_excess(raw: Raw, used: FloatArray, changes: NDArray[np.int8]) -> FloatArray:
    """(leaves, 1): the share that faults add to a leaf's parents, in line with the total's."""
    hierarchy, recent = raw.hierarchy, slice(-max(_YEARS * raw.pace.cycle, _FEWEST_PERIODS), None)
    if not raw.is_related:
        return np.zeros((len(used), 1))
    y = np.nan_to_num(raw.leaves[:, recent])
    is_fault = np.isin(changes[:, recent], (Change.SPIKE, Change.DIP, Change.STOCK_OUT))
    cleaned = np.where(is_fault, np.nan_to_num(used[:, recent]), y)
    shares = ratio(hierarchy.aggregation @ (y - cleaned), hierarchy.aggregation @ np.abs(cleaned))
    low = np.quantile(shares, _RARELY_LOW, axis=1, keepdims=True, method="higher")
    high = np.quantile(shares, 1 - _RARELY_HIGH, axis=1, keepdims=True, method="lower")
    rates = shares.clip(low, high).mean(axis=1)
    own = np.mean([rates[above] for above in hierarchy.leaf_parents], axis=0)
    sizes = np.abs(cleaned).sum(axis=1, keepdims=True)
    own += rates[hierarchy.depths.argmin()] - ratio(own @ sizes, sizes.sum())
    return np.asarray(own[:, None])
