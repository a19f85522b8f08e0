"""The first net: a leaf's model is held within the range of five plain forecasts.

Two see the history as it is. The others allow for faults, steps and dated effects, such as
weekdays, holidays and drivers, but know of no fitted season, trend or recovery.
"""

from typing import NamedTuple

import numpy as np

from foresum.arrays import BoolArray, FloatArray, known_mean, known_median, ratio
from foresum.forecasters.auto.members import MULTIPLIED
from foresum.forecasters.auto.past import LeafPast, leaf_past
from foresum.hierarchy.temporal import past_blocks
from foresum.preparation.pace import YOUNG_YEARS
from foresum.preparation.prepared import Prepared
from foresum.preparation.raw import Raw

# The model may go beyond them all by these shares of its size, of the series' noise, and of the
# rise that a recovery is to bring, which no plain forecast can foresee.
_ROOM, _ROOM_FOR_NOISE, _ROOM_TO_RECOVER = 0.03, 0.1, 0.4
_RECENT_DAYS, _RECENT_YEARS = 28, 1 / 6  # that the recent mean takes in; two periods at the least
_GROWTH_YEARS = 1 / 5  # the latest, that are compared with a year before
_LINE_PERIODS = 12  # the fewest that a line is drawn through, where there are so many
# A young leaf may have this many falls like its latest ahead of it, each leaving this at the least.
_FALLS, _LEFT_BY_A_FALL = 2, 0.7
_FEWEST_SIBLINGS = 3  # whose median no one of them can move


class _Plain(NamedTuple):
    """(leaves, steps) forecasts, with NaN where a leaf has too little history for one."""

    recent: FloatArray  # the recent mean, by weekday, of the history as it is
    last_year: FloatArray  # as it was
    latest: FloatArray  # the last period, or for days the last week
    grown: FloatArray  # last year by recent growth; with no last year or no season, a line
    siblings: FloatArray  # the recent level, moving as the model has the job's other leaves move


def hold(raw: Raw, prepared: Prepared, model: FloatArray) -> FloatArray:
    """The (leaves, steps) forecasts, cut where they go well beyond all five."""
    plain, noise = _plain(raw, prepared, model)
    low, high = (edge.reduce(plain) for edge in (np.fmin, np.fmax))
    room = (_ROOM + _ROOM_TO_RECOVER * prepared.recovery) * np.abs(model.clip(low, high))
    room += _ROOM_FOR_NOISE * noise
    return np.asarray(model.clip(low - room, high + room))


def _plain(raw: Raw, prepared: Prepared, model: FloatArray) -> tuple[_Plain, FloatArray]:
    """With the (leaves, 1) mean change between periods."""
    week, year, ahead = 7 if raw.pace.is_daily else 1, raw.pace.cycle, np.arange(raw.steps)
    recent = _RECENT_DAYS if raw.pace.is_daily else max(round(_RECENT_YEARS * year), 2)
    lately, span = week * max(round(_GROWTH_YEARS * year / week), 1), max(year, _LINE_PERIODS)
    past = leaf_past(raw, prepared, span + recent + lately)
    counts = np.count_nonzero(~np.isnan(raw.leaves), axis=1, keepdims=True)
    floor = -np.inf if raw.signed else raw.floor
    factors = np.exp(prepared.dated[:, raw.periods :])

    def dated(level: FloatArray) -> FloatArray:
        return np.asarray(np.maximum(level * factors - prepared.offset, floor))

    latest, now = _mean(past.level, week), _mean(past.level, lately)
    # A day is too noisy to stand for its date, so the week about it does.
    around = (ahead % year - year)[:, None] + np.arange(week) - week // 2
    before = known_mean(past.ordinary[:, around.clip(None, -1)])
    then = _mean(past.ordinary[:, :-year], lately)
    gain = np.minimum(before * (ratio(now, then, 1.0) - 1), MULTIPLIED * before + abs(now - then))
    grown = before + np.nan_to_num(gain) * (ahead // year + 1)
    slope = ratio(latest - _mean(past.level, span), (counts.clip(week, span) - week) / 2)
    grown = np.where((counts >= year) & (year > 1), grown, latest + slope * (ahead + 1))
    # A young leaf's past may be the rush of its launch, which is neither trend nor season.
    grown = np.where(counts < YOUNG_YEARS * year, np.fmax(grown, _lowest(past, lately)), grown)
    by_weekday = known_mean(past.values[:, -recent:].reshape(len(counts), -1, week), axis=1)
    by_weekday = np.where(np.isnan(by_weekday), _mean(past.values, recent), by_weekday)
    plain = _Plain(
        recent=by_weekday[:, ahead % week],
        last_year=past.values[:, ahead % year - year],
        latest=dated(latest),
        grown=dated(grown),
        siblings=_as_siblings(raw, prepared, model, dated(now), is_old=counts >= year),
    )
    return plain, np.nan_to_num(known_mean(np.abs(np.diff(past.level))))[:, None]


def _mean(values: FloatArray, latest: int) -> FloatArray:
    return known_mean(values[:, -latest:])[:, None]


def _lowest(past: LeafPast, lately: int) -> FloatArray:
    """The lowest stretch so far, less the falls that may be still to come."""
    stretches = past_blocks(past.level, lately) / lately
    fall = ratio(stretches[:, -1:], stretches[:, -2:-1], 0.0).clip(_LEFT_BY_A_FALL, 1)
    return np.asarray(np.fmin.reduce(stretches, axis=1)[:, None] * fall**_FALLS)


def _as_siblings(
    raw: Raw, prepared: Prepared, model: FloatArray, flat: FloatArray, is_old: BoolArray
) -> FloatArray:
    """A young leaf moves as the old ones do together, and an old one as their median does."""
    is_guide = is_old & ~prepared.idle & raw.is_related
    together = ratio(np.nansum(model * is_guide, 0), np.nansum(flat * is_guide, 0), np.nan)
    typical = known_median(np.where(is_guide, ratio(model, flat, np.nan), np.nan), axis=0)
    is_enough = is_old.sum() >= _FEWEST_SIBLINGS
    return np.asarray(flat * np.where(is_old, typical if is_enough else np.nan, together))
