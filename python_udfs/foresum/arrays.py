"""Names for the array types that the numeric packages exchange."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]


def ratio(top: FloatArray, bottom: FloatArray | IntArray, otherwise: float = 0.0) -> FloatArray:
    """Divide, giving `otherwise` where the divisor is zero."""
    out = np.full(np.broadcast_shapes(top.shape, bottom.shape), otherwise)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out


def known_mean(values: FloatArray, axis: int = -1) -> FloatArray:
    """The mean of the values that are not NaN; NaN, without a warning, where there are none."""
    known = ~np.isnan(values)
    sums = values.sum(axis) if known.all() else np.where(known, values, 0.0).sum(axis)
    return ratio(np.asarray(sums), np.asarray(np.count_nonzero(known, axis)), np.nan)
