"""The key `across_time`: a flow's periods are summed, and a stock has their last or mean value."""

from typing import Literal, TypeAlias

import numpy as np

from foresum.arrays import FloatArray
from foresum.hierarchy.temporal import past_blocks

AcrossTime: TypeAlias = Literal["sum", "last", "mean"]


def block_weights(rule: AcrossTime, span: int) -> FloatArray:
    """What each period of a block counts for."""
    if rule == "last":
        return np.append(np.zeros(span - 1), 1.0)
    return np.full(span, 1 / span if rule == "mean" else 1.0)


def past_values(rule: AcrossTime, values: FloatArray, span: int) -> FloatArray:
    """(series, time) history as whole blocks."""
    if rule == "last":
        return values[:, values.shape[1] % span + span - 1 :: span]
    return past_blocks(values, span) / (span if rule == "mean" else 1)


def lengths(weights: FloatArray) -> FloatArray:
    """How many periods go into each row of (sums, periods) weights."""
    return np.asarray(weights.sum(axis=1) / weights.max(axis=1))
