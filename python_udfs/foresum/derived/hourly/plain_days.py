"""Plain forecasts of the next few days, which `auto` is averaged with in a job by hours.

`auto` is made for weeks ahead. Hours are mostly wanted for the coming days, where the latest ones
say more.
"""

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray, known_mean, known_median, ratio
from foresum.calendars.periods import YEAR_LENGTHS
from foresum.derived.hourly.day_kinds import HOLIDAY, day_kinds
from foresum.fitting.basis import Basis

_YEAR = YEAR_LENGTHS["day"]
_WEEKS, _LATEST = 8, 2  # weeks that show the weekdays; days that show the level
_COMPARED, _MOST_GROWTH = 42, 2.0  # days, against last year's
_HOLIDAYS, _AROUND = 10, 14  # the latest that count, and the days that each is compared with
_SPARSE = 1 / 3  # of days with nothing, which is more than a closed weekend
_SHARE, _HALF_LIFE = 1 / 2, 7.0  # that they have in the first week; days, after it
_SHARE_OF_HOLIDAY = 2 / 3


def towards_plain(basis: Basis, forecasts: FloatArray) -> FloatArray:
    """Factors for the (leaves, steps) forecasts. The days of events are left to the model."""
    history, steps = basis.lent.history, np.arange(forecasts.shape[1])
    plain, start = np.full(forecasts.shape, np.nan), basis.periods.start
    known, shares = basis.raw(None).known, np.empty(forecasts.shape)
    past = (
        history.leaves if known.ignored is None else np.where(known.ignored, np.nan, history.leaves)
    )
    if known.events is not None:
        in_event = np.asarray(known.events.any(axis=1))
        past = np.where(in_event[:, : history.periods], np.nan, past)
    for leaves, kinds, occasions in day_kinds(basis, start):
        plain[leaves] = _median(past[leaves], kinds == HOLIDAY, occasions, len(steps))
        shares[leaves] = np.where(kinds[history.periods :] == HOLIDAY, _SHARE_OF_HOLIDAY, _SHARE)
    if known.events is not None:
        plain[in_event[:, history.periods :]] = np.nan
    shares *= 0.5 ** ((steps - 6).clip(0) / _HALF_LIFE)
    gaps = np.nan_to_num(ratio(plain, forecasts, 1.0), nan=1.0).clip(0, 3) - 1
    return np.asarray(1 + shares * gaps)


def _median(past: FloatArray, is_holiday: BoolArray, occasions: IntArray, steps: int) -> FloatArray:
    """Of last week, the last four, the last two days' level, and last year.

    A holiday is as it was last year, or else as the latest others were.
    """
    n, ahead = past.shape[1], np.arange(steps)
    usual = np.where(is_holiday[:n], np.nan, past)
    usual = np.pad(usual, [(0, 0), (_YEAR + _COMPARED, 0)], constant_values=np.nan)
    weeks = usual[:, -7 * _WEEKS :].reshape(len(past), _WEEKS, 7)
    week = known_median(ratio(weeks, known_mean(weeks)[..., None], np.nan), axis=1)
    latest = weeks[:, -1, -_LATEST:]
    level = ratio(known_mean(latest), known_mean(week[:, -_LATEST:] + 0 * latest), np.nan)
    recent = [weeks[:, -1], known_median(weeks[:, -4:], axis=1), week * level[:, None]]
    growth = known_median(
        ratio(usual[:, -_COMPARED:], usual[:, -_YEAR - _COMPARED : -_YEAR], np.nan)
    )
    growth = growth.clip(1 / _MOST_GROWTH, _MOST_GROWTH)
    last_year = usual[:, ahead % _YEAR - _YEAR] * growth[:, None]
    members = np.array([*(own[:, ahead % 7] for own in recent), last_year])
    holidays = np.flatnonzero(is_holiday[_AROUND:n])[-_HOLIDAYS:] + _AROUND
    beside = [ratio(past[:, t], known_mean(past[:, t - _AROUND : t]), np.nan) for t in holidays]
    like_others = known_median(np.array([np.nan * growth, *beside]), axis=0) * known_mean(
        past[:, -_AROUND:]
    )
    for step in np.flatnonzero(is_holiday[n:]):
        members[:, :, step] = like_others
        ago = n + step - np.flatnonzero(occasions[:n] == occasions[n + step])
        if (ago > _YEAR // 2).any():
            then = past[:, n + step - ago[np.abs(ago - 365).argmin()]] * np.nan_to_num(
                growth, nan=1
            )
            members[:, :, step] = np.where(np.isnan(then), like_others, then)
    # A median of few counts falls short of their mean, so sparse leaves are left to the model.
    is_sparse = (weeks == 0).mean(axis=(1, 2)) > _SPARSE
    return np.where(is_sparse[:, None], np.nan, known_median(members, axis=0))
