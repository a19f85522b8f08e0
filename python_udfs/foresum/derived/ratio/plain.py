"""Plain forecasts of the leaves' ratios, weighed by how each has fared over the last year.

A ratio is noisier than its parts, and a model alone is too often led by that noise.
"""

import numpy as np

from foresum.arrays import FloatArray, known_mean, known_median, ratio
from foresum.preparation.pace import Pace

_TRIALS = 12  # origins, spread over a year
_OF_THE_JOB, _OF_THE_LEAF = 3.0, 2.0  # the powers of their errors that a weight falls by
_MOST_WORSE = 10.0  # times the median's errors, past which no more is learnt


def plain_forecasts(past: FloatArray, steps: int, pace: Pace) -> FloatArray:
    """(leaves, steps) from the history at a steady volume; NaN for a leaf that has none."""
    periods, errors = past.shape[1], np.zeros((2, 4, len(past)))
    total = np.nansum(past[~np.isnan(past[:, -pace.cycle :]).any(axis=1)], axis=0)
    ago = np.unique(np.ceil(max(pace.cycle, 4) * np.arange(1, _TRIALS + 1) / _TRIALS)).astype(int)
    for stop in (periods - own for own in ago if periods - own > _lately(pace)):
        actual = past[:, stop : stop + steps]
        tried = _members(past[:, :stop], total[:stop], actual.shape[1], pace)
        usual = np.where(np.isnan(tried), np.nan, known_median(tried, axis=0))
        errors += np.nansum(np.abs(np.array([tried, usual]) - actual), axis=3)
    of_job, of_leaf = (
        ratio(own[0], own[1], 1.0).clip(1 / _MOST_WORSE, _MOST_WORSE)
        for own in (errors.sum(axis=2, keepdims=True), errors)
    )
    members = _members(past, total, steps, pace)
    weights = (of_job**-_OF_THE_JOB * of_leaf**-_OF_THE_LEAF)[..., None] * ~np.isnan(members)
    return ratio((weights * np.nan_to_num(members)).sum(axis=0), weights.sum(axis=0), np.nan)


def _members(past: FloatArray, total: FloatArray, steps: int, pace: Pace) -> FloatArray:
    """The latest value; the recent mean; last year's; and the recent mean on the total's season."""
    latest, recent = (
        known_mean(past[:, -count:])[:, None] for count in ((pace.block + 3) // 4, _lately(pace))
    )
    last_year = seasonal = np.full(steps, np.nan)
    if len(total) >= pace.cycle:
        before = np.arange(steps) % pace.cycle - pace.cycle
        last_year = past[:, before]
        seasonal = recent * ratio(
            total[before], total[-_lately(pace) :].mean(keepdims=True), np.nan
        )
    return np.array(np.broadcast_arrays(latest, recent, last_year, seasonal))


def _lately(pace: Pace) -> int:
    return max(pace.block, 3)
