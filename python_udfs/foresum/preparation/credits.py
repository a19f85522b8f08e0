"""Credit notes: rare values under zero, in a series that otherwise keeps well clear of it.

They are found before any effect is estimated, since one would set the scale of the logs.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from foresum.arrays import BoolArray, FloatArray, known_median
from foresum.preparation.pace import Pace

_FAR = 7.5  # median distances from the median, which is five standard deviations
_MOST = 2  # in a year; more are how the series trades
_LEFT = 0.25  # of a credit, the most by which an invoice may differ from it


def read_credits(y: FloatArray, pace: Pace) -> BoolArray:
    """Of (leaves, time) values. One beside another, or a year from it, is a loss or a season."""
    flags, rows = np.zeros(y.shape, np.bool_), (y < 0).any(axis=1)
    y, year = y[rows], pace.cycle
    is_negative, usual = y < 0, known_median(y)[:, None]
    is_far = usual - y > _FAR * known_median(np.abs(y - usual))[:, None]
    years = np.count_nonzero(~np.isnan(y), axis=1, keepdims=True) / year
    is_rare = is_negative.sum(axis=1, keepdims=True) <= _MOST * np.ceil(years)
    around = maximum_filter1d(is_negative, 2 * (year // 24) + 1)
    has_echo = _either_side(is_negative, 1) | _either_side(around, year)
    flags[rows] = is_negative & (usual > 0) & is_far & is_rare & ~has_echo
    return flags


def reversed_by(credits: BoolArray, y: FloatArray, pace: Pace) -> BoolArray:
    """The invoices that credits took back: values just before, too high by about as much."""
    flags = np.zeros(y.shape, np.bool_)
    for leaf, at in np.argwhere(credits):
        usual, first = known_median(y[leaf]), max(at - pace.closed, 0)
        left = np.abs(y[leaf, first:at] + y[leaf, at] - 2 * usual)
        if (left < _LEFT * (usual - y[leaf, at])).any():
            flags[leaf, first + np.nanargmin(left)] = True
    return flags


def _either_side(flags: BoolArray, lag: int) -> BoolArray:
    padded = np.pad(flags, [(0, 0), (lag, lag)])
    return padded[:, : -2 * lag] | padded[:, 2 * lag :]
