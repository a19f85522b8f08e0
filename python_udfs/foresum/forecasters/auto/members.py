"""Plain forecasts of each leaf, which fail in other ways than a model of the prepared series.

Two see the history as it is. The others allow for faults, steps and dated effects, such as
weekdays, holidays and drivers, but know of no fitted season, trend or recovery.
"""

from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, known_mean, known_median, ratio
from foresum.preparation.prepared import Change, Prepared
from foresum.preparation.raw import Raw

_RECENT_DAYS, _RECENT_YEARS = 28, 1 / 6  # that the recent mean takes in; two periods at the least
_GROWTH_YEARS = 1 / 5  # the latest, that are compared with a year before
_MULTIPLIED = 0.25  # growth past this is added, since multiplied it would blow up last year's noise
_LINE_PERIODS = 12  # the fewest that a line is drawn through, where there are so many
_FEWEST_SIBLINGS = 3  # whose median no one of them can move


class Members(NamedTuple):
    """(leaves, steps) forecasts, with NaN where a leaf has too little history for one."""

    recent: FloatArray  # the recent mean, by weekday, of the history as it is
    last_year: FloatArray  # as it was
    latest: FloatArray  # the last period or week, with the weekdays, holidays and drivers to come
    grown: FloatArray  # last year by recent growth, with the same; for a young leaf, a line
    siblings: FloatArray  # `latest`, moving as the model has the job's typical leaf move
    noise: FloatArray  # (leaves, 1) the mean change between periods, over the last year
    years: FloatArray  # (leaves, 1) of history

    @property
    def forecasts(self) -> list[FloatArray]:
        return [self.recent, self.last_year, self.latest, self.grown, self.siblings]


def plain_members(raw: Raw, prepared: Prepared, model: FloatArray) -> Members:
    pace, n, offset, ahead = raw.pace, raw.periods, prepared.offset, np.arange(raw.steps)
    week, year = 7 if pace.is_daily else 1, pace.cycle
    recent = _RECENT_DAYS if pace.is_daily else max(round(_RECENT_YEARS * year), 2)
    lately = week * max(round(_GROWTH_YEARS * year / week), 1)
    span = max(year, _LINE_PERIODS)
    floor = np.where((raw.leaves < 0).any(axis=1) | raw.signed, -np.inf, 0.0)[:, None]

    def last(values: FloatArray) -> FloatArray:
        """Enough periods for every member, whether or not the history has them."""
        kept = values[:, :n][:, -(span + recent + lately) :]
        missing = span + recent + lately - kept.shape[1]
        return np.pad(kept, [(0, 0), (missing, 0)], constant_values=np.nan)

    def mean(values: FloatArray, count: int, ago: int = 0) -> FloatArray:
        return known_mean(values[:, -ago - count : -ago or None])[:, None]

    def dated(level: FloatArray) -> FloatArray:
        return np.asarray(np.maximum(level * np.exp(prepared.dated[:, n:]) - offset, floor))

    # The user has disowned ignored periods, and a quiet line's chances are weighed later.
    y, used, changes = last(raw.leaves), last(prepared.used), last(1.0 * prepared.changes)
    is_quiet = (changes == Change.STOCK_OUT) & (np.nancumsum(np.abs(y[:, ::-1]), 1) == 0)[:, ::-1]
    y = np.where((changes == Change.IGNORED) | is_quiet, used, y)
    is_filled, undate = (
        (last(1.0 * prepared.filled) == 1) & ~np.isnan(used),
        np.exp(-last(prepared.dated)),
    )
    usual = (np.where(is_filled, used, y) + offset) * undate
    level = np.where(changes == Change.SHOCK, (y + offset) * undate, usual)

    latest, now = dated(mean(level, week)), mean(level, lately)
    # A day is too noisy to stand for its date, so the week about it does.
    around = (ahead % year - year)[:, None] + np.arange(week) - week // 2
    before, then = known_mean(usual[:, around.clip(None, -1)]), mean(usual, lately, ago=year)
    growth, times = np.nan_to_num(ratio(now, then, 1.0) - 1), ahead // year + 1
    gain = np.minimum(growth * before, _MULTIPLIED * before + np.nan_to_num(now - then).clip(0))
    grown = dated((before + times * gain).clip(0))
    counts = np.count_nonzero(~np.isnan(raw.leaves), axis=1, keepdims=True)
    slope = ratio(mean(level, week) - mean(level, span), (counts.clip(week, span) - week) / 2)
    line = dated(mean(level, week) + slope * (ahead + 1))
    grown = np.where((counts >= year) & (year > 1), grown, line)

    is_old = counts >= year
    flat, is_guide = dated(now), is_old & ~prepared.idle & (raw.hierarchy.size > len(y))
    typical = known_median(np.where(is_guide, ratio(model, flat, np.nan), np.nan), axis=0)
    together = ratio(*(np.nansum(own * is_guide, axis=0) for own in (model, flat)), np.nan)
    moves = np.where(is_old, typical if is_old.sum() >= _FEWEST_SIBLINGS else np.nan, together)
    by_weekday = known_mean(y[:, -recent:].reshape(len(y), -1, week), axis=1)
    return Members(
        recent=np.where(np.isnan(by_weekday), mean(y, recent), by_weekday)[:, ahead % week],
        last_year=y[:, ahead % year - year],
        latest=latest,
        grown=grown,
        siblings=flat * moves,
        noise=np.nan_to_num(known_mean(np.abs(np.diff(level))))[:, None],
        years=counts / year,
    )
