"""Names for the array types that the numeric packages exchange."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
DateArray: TypeAlias = NDArray[np.datetime64]
TextArray: TypeAlias = NDArray[np.object_]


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


def known_median(values: FloatArray, axis: int = -1) -> FloatArray:
    """As `known_mean`. NaN sorts last, so the middle of the rest is found by counting them."""
    known = np.count_nonzero(~np.isnan(values), axis=axis, keepdims=True)
    middles = np.concatenate([np.maximum(known - 1, 0) // 2, known // 2], axis=axis)
    return np.asarray(np.take_along_axis(np.sort(values, axis), middles, axis).mean(axis))


def interpolation(known: FloatArray | IntArray, wanted: IntArray) -> FloatArray:
    """The (known, wanted) matrix that takes values along lines between the `known` positions."""
    return np.array([np.interp(wanted, known, own) for own in np.eye(len(known))])
