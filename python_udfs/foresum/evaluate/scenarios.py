"""What-ifs: the published model and method again, under other paths of the drivers."""

import numpy as np

from foresum.arrays import FloatArray
from foresum.fitting.base import BaseForecasts
from foresum.hierarchy.series import Hierarchy


def scenario_change(hierarchy: Hierarchy, base: BaseForecasts, scenario: int) -> FloatArray:
    """(series, slots) changes in the base forecasts.

    A block or an aggregate whose model has no drivers moves with its parts. Left where it was, it
    would pull the reconciled scenario back towards the baseline.
    """
    if not base.scenarios.shape[2]:
        return np.zeros(base.mean.shape)
    own, finest = base.scenarios[:, :, scenario] - base.mean, base.horizon.finest
    from_leaves = hierarchy.sum_up(np.nan_to_num(own[hierarchy.leaves, finest]))
    by_step = np.where(np.isnan(own[:, finest]), from_leaves, own[:, finest])
    return np.where(np.isnan(own), base.horizon.sum_up(by_step), own)
