"""Base forecasts with some of their leaves' periods scaled, and all above them to match."""

from dataclasses import replace

import numpy as np

from foresum.arrays import FloatArray
from foresum.fitting.base import BaseForecasts
from foresum.hierarchy.series import Hierarchy
from foresum.preparation.prepared import LEVEL


def rescaled(
    base: BaseForecasts, hierarchy: Hierarchy, factors: FloatArray, shift: FloatArray | float = 0.0
) -> BaseForecasts:
    """By (leaves, steps) factors, and then a shift. What comes to nothing is closed."""
    horizon = base.horizon

    def summed(cells: FloatArray) -> FloatArray:
        return hierarchy.sum_up(horizon.sum_up(cells))

    leaves = base.mean[hierarchy.leaves, horizon.finest]
    sizes = np.abs(leaves) + 1e-300
    kept = summed(sizes * factors) / summed(sizes)
    mean = summed(leaves * factors + shift) + kept * (base.mean - summed(leaves))
    finest, quiet = kept[:, horizon.finest], base.quiet
    return replace(
        base,
        mean=mean,
        variance=base.variance * kept**2,
        scenarios=mean[..., None] + kept[..., None] * (base.scenarios - base.mean[..., None]),
        residuals={k: own * finest.max(axis=1, keepdims=True) for k, own in base.residuals.items()},
        idle=((factors == 0) & (shift == 0)) | (False if base.idle is None else base.idle),
        shared_risk=None if base.shared_risk is None else base.shared_risk * finest,
        quiet=quiet and quiet._replace(if_resumed=quiet.if_resumed * factors),
        components={
            name: own * factors + shift * (name == LEVEL) for name, own in base.components.items()
        },
    )
