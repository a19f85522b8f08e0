"""Risks that no model of one series sees: that the trend turns, that a line has ended or is new."""

from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, IntArray, known_mean
from foresum.forecasters.protocol import Forecasts
from foresum.hierarchy.series import Hierarchy
from foresum.preparation.pace import Pace
from foresum.preparation.prepared import Change, Prepared

_YEARS_REMEMBERED = 6.0  # the half-life of a past turn
_SEEN_COMING = 0.6  # of a year's surprise is left once the latest level is known
_RECOVERY_DOUBT = 0.5  # of the growth that a recovery is forecast to bring
# Just after a shock: how much wider each series' errors are, and how unsure the common level is.
_UNSETTLED_ERRORS, _UNSETTLED_LEVEL = 0.4, 0.04
_YEARS_TO_SETTLE = 1.5  # a half-life


class QuietLines(NamedTuple):
    """The risk of a leaf whose forecast weighs a pause against its end."""

    resumes: FloatArray  # (leaves,) the chance that it sells again; 1 for the others
    if_resumed: FloatArray  # (leaves, steps) its forecast then


class Newcomers(NamedTuple):
    """The risk of leaves whose level is borrowed. Each array has a row for each of them."""

    leaves: IntArray
    entries: IntArray  # those of one entry do well or badly together
    doubts: FloatArray  # the deviation of the level, in logs
    means: FloatArray  # by step


def shared_risk(
    prepared: Prepared, hierarchy: Hierarchy, found: Forecasts, pace: Pace
) -> FloatArray:
    """(series, steps): one standard deviation of it, which moves every series the same way."""
    leaves, steps = found.mean[hierarchy.leaves], found.mean.shape[1]
    years = (np.arange(steps) + 0.5) / pace.year
    # A slope that is wrong by this much a year is wrong by half of it over the year's sum.
    slope = 2 * _unexplained_turns(prepared, hierarchy, found, pace)
    turning = np.abs(leaves) * slope * np.where(years < 1, years, np.sqrt(years))
    doubt = np.hypot(
        _RECOVERY_DOUBT * prepared.recovery, _UNSETTLED_LEVEL * _unsettled(prepared, pace)
    )
    return hierarchy.sum_up(np.hypot(turning, doubt * np.abs(leaves)))


def widened_after_shock(prepared: Prepared, found: Forecasts, pace: Pace) -> Forecasts:
    """A shock's own periods are left out of the errors, so the rest flatter what follows it."""
    factor = 1 + _UNSETTLED_ERRORS * _unsettled(prepared, pace)
    return found.with_variance(factor**2 * found.variance)


def _unsettled(prepared: Prepared, pace: Pace) -> float:
    """1 during a shock, fading after it. Days and weeks soon give new errors to learn from."""
    shocked = np.flatnonzero((prepared.changes == Change.SHOCK).any(axis=0))
    if not len(shocked) or pace.year > 12:
        return 0.0
    since = prepared.changes.shape[1] - 1 - shocked[-1]
    return float(0.5 ** (since / pace.year / _YEARS_TO_SETTLE))


def _unexplained_turns(
    prepared: Prepared, hierarchy: Hierarchy, found: Forecasts, pace: Pace
) -> float:
    """By how much the total's yearly sum has surprised, beyond what its model's errors allow."""
    top, m = int(hierarchy.depths.argmin()), pace.cycle
    total = prepared.like_for_like(hierarchy, pace.block)[top]
    total[prepared.made_up(hierarchy)[top]] = np.nan
    if m < 2 or len(total) < 3 * m or not np.nanmin(total, initial=np.inf) > 0:
        return 0.0
    sums = np.log(np.convolve(total, np.ones(m), "valid"))
    growth = sums[m:] - sums[:-m]
    surprises = growth[m:] - (growth[:-m] + known_mean(growth)) / 2
    weights = 0.5 ** (np.arange(len(surprises))[::-1] / (_YEARS_REMEMBERED * m)) * ~np.isnan(
        surprises
    )
    if weights.sum() < m / 2:
        return 0.0
    seen = _SEEN_COMING**2 * np.nansum(weights * surprises**2) / weights.sum()
    response = np.resize(np.pad(found.response[top, :m], (0, m), mode="edge"), m)
    noise = known_mean((found.residuals[top] / total)[-5 * m :] ** 2)
    allowed = np.nan_to_num(noise) * np.sum(np.cumsum(response) ** 2) / m**2
    return float(min(np.sqrt(max(seen - allowed, 0.0)), 0.1))
