"""What is rare in each leaf but usual in their sum, such as large orders, is to be expected."""

import numpy as np

from foresum.arrays import BoolArray, FloatArray, ratio
from foresum.preparation.raw import Raw

_YEARS, _FEWEST_PERIODS = 3, 12  # looked back on
# The highest and lowest periods count for no more than the rest. Shortfalls come in long runs.
_RARELY_HIGH, _RARELY_LOW = 0.1, 1 / 3


def usual_excess(raw: Raw, used: FloatArray, is_fault: BoolArray) -> FloatArray:
    """(leaves, 1): the share that faults add to a leaf's parents, in line with the total's."""
    hierarchy, recent = raw.hierarchy, slice(-max(_YEARS * raw.pace.cycle, _FEWEST_PERIODS), None)
    if hierarchy.size == len(used):
        return np.zeros((len(used), 1))
    y = np.nan_to_num(raw.leaves[:, recent])
    cleaned = np.where(is_fault[:, recent], np.nan_to_num(used[:, recent]), y)
    shares = ratio(hierarchy.aggregation @ (y - cleaned), hierarchy.aggregation @ np.abs(cleaned))
    low = np.quantile(shares, _RARELY_LOW, axis=1, keepdims=True, method="higher")
    high = np.quantile(shares, 1 - _RARELY_HIGH, axis=1, keepdims=True, method="lower")
    rates = shares.clip(low, high).mean(axis=1)
    own, sizes = (
        np.mean([rates[above] for above in hierarchy.leaf_parents], axis=0),
        np.abs(cleaned),
    )
    own += rates[hierarchy.depths.argmin()] - ratio(own @ sizes.sum(1, keepdims=True), sizes.sum())
    return np.asarray(own[:, None])
