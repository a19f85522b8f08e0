"""Plain forecasts of each leaf, which fail in other ways than a model of the prepared series.

Two see the history as it is. The others allow for faults, steps and dated effects, such as
weekdays, holidays and drivers, but know of no fitted season, trend or recovery.
"""

from typing import NamedTuple

import numpy as np

from foresum.arrays import BoolArray, FloatArray, known_mean, known_median, ratio
from foresum.hierarchy.temporal import past_blocks
from foresum.preparation.pace import YOUNG_YEARS
from foresum.preparation.prepared import Change, Prepared
from foresum.preparation.raw import Raw

_RECENT_DAYS, _RECENT_YEARS = 28, 1 / 6  # that the recent mean takes in; two periods at the least
_GROWTH_YEARS = 1 / 5  # the latest, that are compared with a year before
_MULTIPLIED = 0.25  # growth past this is added, since multiplied it would blow up last year's noise
_LINE_PERIODS = 12  # the fewest that a line is drawn through, where there are so many
# A young leaf may have this many falls like its latest ahead of it, each leaving this at the least.
_FALLS, _LEFT_BY_A_FALL = 2, 0.7
_FEWEST_SIBLINGS = 3  # whose median no one of them can move


class Members(NamedTuple):
    """(leaves, steps) forecasts, with NaN where a leaf has too little history for one."""

    recent: FloatArray  # the recent mean, by weekday, of the history as it is
    last_year: FloatArray  # as it was
    latest: FloatArray  # the last period, or for days the last week
    grown: FloatArray  # last year by recent growth; with no last year or no season, a line
    siblings: FloatArray  # the recent level, moving as the model has the job's other leaves move
    noise: FloatArray  # (leaves, 1) the mean change between periods, over the last year
    years: FloatArray  # (leaves, 1) of history

    @property
    def forecasts(self) -> list[FloatArray]:
        return [self.recent, self.last_year, self.latest, self.grown, self.siblings]


class _Past(NamedTuple):
    """(leaves, periods), lined up at their ends. Levels are value + offset, less dated effects."""

    values: FloatArray
    level: FloatArray  # with faults filled in
    ordinary: FloatArray  # with shocks filled in too


def plain_members(raw: Raw, prepared: Prepared, model: FloatArray) -> Members:
    week, year, ahead = 7 if raw.pace.is_daily else 1, raw.pace.cycle, np.arange(raw.steps)
    recent = _RECENT_DAYS if raw.pace.is_daily else max(round(_RECENT_YEARS * year), 2)
    lately, span = week * max(round(_GROWTH_YEARS * year / week), 1), max(year, _LINE_PERIODS)
    past = _past(raw, prepared, span + recent + lately)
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
    gain = np.minimum(before * (ratio(now, then, 1.0) - 1), _MULTIPLIED * before + abs(now - then))
    grown = before + np.nan_to_num(gain) * (ahead // year + 1)
    slope = ratio(latest - _mean(past.level, span), (counts.clip(week, span) - week) / 2)
    grown = np.where((counts >= year) & (year > 1), grown, latest + slope * (ahead + 1))
    # A young leaf's past may be the rush of its launch, which is neither trend nor season.
    grown = np.where(counts < YOUNG_YEARS * year, np.fmax(grown, _lowest(past, lately)), grown)
    by_weekday = known_mean(past.values[:, -recent:].reshape(len(counts), -1, week), axis=1)
    by_weekday = np.where(np.isnan(by_weekday), _mean(past.values, recent), by_weekday)
    return Members(
        recent=by_weekday[:, ahead % week],
        last_year=past.values[:, ahead % year - year],
        latest=dated(latest),
        grown=dated(grown),
        siblings=_as_siblings(raw, prepared, model, dated(now), is_old=counts >= year),
        noise=np.nan_to_num(known_mean(np.abs(np.diff(past.level))))[:, None],
        years=counts / year,
    )


def _past(raw: Raw, prepared: Prepared, periods: int) -> _Past:
    def last(values: FloatArray) -> FloatArray:
        kept = values[:, : raw.periods][:, -periods:].astype(np.float64)
        return np.pad(kept, [(0, 0), (periods - kept.shape[1], 0)], constant_values=np.nan)

    y, used, dated = last(raw.leaves), last(prepared.used), np.exp(last(prepared.dated))
    changes, filled = (last(np.asarray(own)) for own in (prepared.changes, prepared.filled))
    # The user has disowned ignored periods, and a quiet line's chances are weighed later.
    is_quiet = (changes == Change.STOCK_OUT) & (last(np.asarray(raw.is_quiet)) == 1)
    y = np.where((changes == Change.IGNORED) | is_quiet, used, y)
    ordinary = np.where((filled == 1) & ~np.isnan(used), used, y)
    level = np.where(changes == Change.SHOCK, y, ordinary)
    return _Past(y, (level + prepared.offset) / dated, (ordinary + prepared.offset) / dated)


def _mean(values: FloatArray, latest: int) -> FloatArray:
    return known_mean(values[:, -latest:])[:, None]


def _lowest(past: _Past, lately: int) -> FloatArray:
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
