"""Whether the last period of history looks as if it had not finished loading."""

import numpy as np

from foresum.arrays import FloatArray, known_median, ratio
from foresum.calendars.periods import YEAR_LENGTHS, Grain

_LATELY = 3  # periods, or for days the same weekday's, that say what to expect
_COMPARED = 12  # earlier periods, which the last must fall short of by `_SHORT` too
_MOST_SEASON = 5.0  # times the recent level
_SHORT = 0.85  # of what was expected
_NEARLY_ALL = 0.75  # of the expected total, in leaves that are short


def shortfall(leaves: FloatArray, grain: Grain) -> float | None:
    """The last period over what was expected, if nearly every leaf is short and that is rare."""
    last = leaves.shape[1] - 1
    expected = _expected(leaves, last, grain)
    if not expected.sum() > 0 or (leaves[:, last] < 0).any():
        return None
    earlier = (_reached(leaves, t, grain) for t in range(max(last - _COMPARED, 0), last))
    reached, usual = _reached(leaves, last, grain), np.fmin.reduce([1.0, *earlier])
    is_short = leaves[:, last] < _SHORT * expected
    is_general = expected @ is_short >= _NEARLY_ALL * expected.sum()
    return reached if is_general and reached < _SHORT * usual else None


def _reached(leaves: FloatArray, t: int, grain: Grain) -> float:
    expected = _expected(leaves, t, grain)
    found = np.nansum(leaves[expected > 0, t], keepdims=True)
    return float(ratio(found, expected.sum(keepdims=True), np.nan)[0])


def _expected(leaves: FloatArray, t: int, grain: Grain) -> FloatArray:
    """The recent level, moved as it moved a year before. Zero where nothing is known."""
    year, lags = YEAR_LENGTHS[grain], (7 if grain == "day" else 1) * np.arange(1, _LATELY + 1)
    if t < lags[-1]:
        return np.zeros(len(leaves))
    recent: FloatArray = np.nan_to_num(known_median(leaves[:, t - lags])).clip(0)
    # A holiday falls a day or a week differently each year, so the lowest about then counts.
    about = t - year + np.arange(-2, 2) if year > 12 else np.array([t - year])
    if year == 1 or about[0] < lags[-1]:
        return recent
    then = np.nan_to_num(leaves[:, about])
    before = np.nan_to_num(known_median(leaves[:, about[:, None] - lags]))
    if year > 12:
        return recent * min(float(ratio(then.sum(axis=0), before.sum(axis=0), 1.0).min()), 1)
    return np.asarray(recent * ratio(then, before, 1.0)[:, 0].clip(0, _MOST_SEASON))
