"""Series that only restate others: their changes, running sum or average."""

import warnings

import numpy as np

from foresum.arrays import FloatArray

_LAGS = 1, 4, 7, 12  # since the last period, or the same one of the last year or week
_FEWEST_VALUES = 6  # distinct ones; a few small counts can match by chance
_MISSED = 0.05  # of its own ups and downs, which rounding explains


def source_of_change(own: FloatArray, others: FloatArray) -> int | None:
    """Which of (members, periods) it is the change of, as an amount, a fraction or a percentage."""
    for lag in _LAGS:
        steps = others[:, lag:] - others[:, :-lag]
        with np.errstate(all="ignore"):
            rates = steps / others[:, :-lag]
        for changes in (steps, rates, 100 * rates):
            if (found := _match(own[lag:], changes)) is not None:
                return found
    return None


def is_running_sum(own: FloatArray, others: FloatArray) -> bool:
    """Of one of (members, periods). It may start again, as each year does."""
    steps = np.diff(own, prepend=np.nan)
    return _match(np.where(steps < 0, own, steps), others) is not None


def is_summary(own: FloatArray, parts: FloatArray) -> bool:
    """Whether it is the mean, median, least or greatest of (members, periods) in each period."""
    if len(parts) < 2:
        return False
    with warnings.catch_warnings(action="ignore"):  # of periods with no rows
        summaries = [how(parts, axis=0) for how in (np.nanmean, np.nanmedian, np.nanmin, np.nanmax)]
    return _match(own, np.array(summaries)) is not None


def _match(own: FloatArray, rows: FloatArray) -> int | None:
    own, rows = own[given := np.isfinite(own)], rows[:, given]
    if len(np.unique(own)) < _FEWEST_VALUES:
        return None
    is_near = np.abs(rows - own) <= _MISSED * np.median(np.abs(own - np.median(own)))
    misses = len(own) - is_near.sum(axis=1)
    return int(misses.argmin()) if misses.min() <= _MISSED * len(own) else None
