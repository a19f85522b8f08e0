"""A ratio's history in a form that adds up: the numerators that a steady volume would give."""

from dataclasses import replace

import numpy as np

from foresum.arrays import FloatArray, known_mean, ratio
from foresum.fitting.basis import Basis
from foresum.forecasters.counts import are_counts
from foresum.hierarchy.history import History

DENOMINATOR, STEADY = "denominator", "at a steady volume"  # the companions of the base forecasts
_THIN = 0.015  # of a leaf's usual volume, at which a period's own ratio counts for half
_MEMORY = 1 / 4  # of a year, over which a leaf's ratio is compared with the total's
_TRACE = 1e-3  # of the mean volume, which a leaf with none is given so that it has a ratio


def of_denominators(basis: Basis) -> Basis:
    assert basis.denominators
    return replace(basis, history=basis.denominators, ceilings=None, signed=False)


def last_year(basis: Basis) -> FloatArray:
    """(leaves, periods)"""
    return basis.lent.history.leaves[:, -max(basis.pace.cycle, 3) :]


def usual_volumes(basis: Basis) -> FloatArray:
    """(leaves, 1)"""
    means = np.nan_to_num(known_mean(np.abs(last_year(of_denominators(basis)))))
    return np.asarray(np.maximum(means, _TRACE * means.mean() or 1.0)[:, None])


def at_steady_volume(basis: Basis) -> History:
    """Each leaf's ratio times its usual volume.

    A period with little or no volume says little of the ratio. It leans on the total's ratio in
    that period, by how the leaf's has stood to it about then.
    """
    from scipy.signal import lfilter  # slow to import

    history, volumes = basis.lent.history, usual_volumes(basis)
    bottom = np.nan_to_num(of_denominators(basis).lent.history.leaves).clip(0)
    top = np.nan_to_num(history.leaves) * (bottom > 0)
    fading = 1 - 1 / (1 + _MEMORY * basis.pace.year)

    def about(values: FloatArray) -> FloatArray:
        before, after = (lfilter([1], [1, -fading], own) for own in (values, values[..., ::-1]))
        return np.asarray(before + after[..., ::-1])

    tops, bottoms = top.sum(axis=0), bottom.sum(axis=0)
    common = np.where(bottoms > 0, ratio(tops, bottoms), ratio(about(tops), about(bottoms)))
    common = common if common.min() > 0 else np.ones(len(common))
    expected = common * ratio(about(top), about(common * bottom))
    trust = bottom**2 / (bottom**2 + (_THIN * volumes) ** 2)
    rates = expected + trust * (ratio(top, bottom) - expected)
    return replace(history, leaves=np.where(np.isnan(history.leaves), np.nan, volumes * rates))


def most_ratio(basis: Basis) -> float:
    """1 if the numerator counts some of what the denominator counts, as rooms sold do."""
    top, bottom = basis.history.leaves, of_denominators(basis).history.leaves
    observed = np.where(basis.history.estimated, np.nan, [top, bottom]).reshape(2, -1)
    is_part = are_counts(observed).all() or (top == bottom)[top > 0].any()
    return 1.0 if is_part and not (top > bottom).any() else np.inf
