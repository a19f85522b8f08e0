"""The calendar as the columns of a regression, in groups that are shrunk together."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, DateArray, FloatArray, IntArray
from foresum.calendars.periods import days_since, months_of_year, weekdays
from foresum.preparation.pace import Pace
from foresum.preparation.prepared import SEASON

_BANDS = (range(1, 4), range(4, 10), range(10, 19))  # of yearly harmonics
_LATELY = (364, 91)  # days. Habits change, so these stretches may have a week of their own.
_JUST_NOW = 28  # and so may this one, if every week of it agrees
_FROM_THE_END = 3  # days of a month that are counted backwards, so that its last day is one term
# In logs, the most that a month can gain by a working day, and by one of a given weekday.
_BY_WORKING_DAY, _BY_WEEKDAY = 0.08, 0.04
_SURELY = 0.05  # of the strongest wave in a history; it says nothing of those that are weaker
MONTHLY = "season: month"


class Group(NamedTuple):
    columns: sparse.csc_array  # (periods, terms)
    component: str | None  # what users see it as; none for the holiday nearest to each period
    is_slow: bool = False  # it outlasts the level's quick movements, so is fitted before them
    is_yearly: bool = False  # it needs more than a year to be told from the trend
    # How many standard errors a term needs to be believed on its own, whatever its group is like.
    doubt: float = 2.0
    is_late: bool = False  # it takes only what named terms have left
    fewest: int = 1  # occurrences
    largest: float = np.inf  # in logs, so that a rare term cannot take a spike for its own
    is_unanimous: bool = False  # a term is only as large as its smallest occurrence

    @property
    def is_season(self) -> bool:
        """Whether it is the year's shape. A date that has stood out twice is like a holiday."""
        return self.is_yearly and self.fewest == 1


@dataclass(frozen=True)
class Terms:
    groups: tuple[Group, ...]
    shared: int  # the first columns, which are the same for every series
    nearest: tuple[str, ...] = ()  # the holiday nearest to each period

    @property
    def matrix(self) -> sparse.csc_array:
        return sparse.hstack([group.columns for group in self.groups], format="csc")

    @property
    def edges(self) -> IntArray:
        return np.cumsum([0, *(group.columns.shape[1] for group in self.groups)])


def dummies(codes: IntArray, count: int, where: BoolArray | None = None) -> sparse.csc_array:
    rows = np.arange(len(codes)) if where is None else np.flatnonzero(where)
    return sparse.csc_array((np.ones(len(rows)), (rows, codes[rows])), shape=(len(codes), count))


def calendar_groups(
    days: DateArray | None, n: int, steps: int, pace: Pace, season: int
) -> list[Group]:
    """`days` are the edges of the `n` periods of history and the `steps` after them."""
    time = np.arange(n + steps)
    if days is None or not pace.is_fine:
        groups = [Group(dummies(time % season, season), SEASON, is_slow=True, is_yearly=True)]
        return groups + ([] if days is None else list(_trading_days(days)))
    daily = pace.is_daily
    groups = list(_by_day(days[:-1]) if daily else _by_week(days[:-1]))
    if daily:
        recent = (dummies(weekdays(days[:-1]), 7, time >= n - lately) for lately in _LATELY)
        groups[1:1] = [Group(columns, "season: week", doubt=3) for columns in recent]
        newest = dummies(weekdays(days[:-1]), 7, time >= n - _JUST_NOW)
        groups.insert(3, Group(newest, "season: week", doubt=4, fewest=3, is_unanimous=True))
    if season not in (1, 7, 52, 53, 364, 365, 366):
        groups.insert(1, Group(dummies(time % season, season), f"season: {season} periods"))
    return groups


def _by_day(days: DateArray) -> Iterator[Group]:
    weekday, date, month = weekdays(days), days_since(days, "M"), months_of_year(days)
    yield Group(dummies(weekday, 7), "season: week", is_slow=True)
    yield from _waves(days)
    on_weekends = _harmonics(days, _BANDS[0]) * (weekday >= 5)[:, None]
    yield Group(sparse.csc_array(on_weekends), SEASON, is_yearly=True)
    yield Group(dummies(days_of_month(days), 31), MONTHLY, doubt=3, fewest=3)
    yield Group(dummies(days.astype(np.int64) % 14, 14), MONTHLY, doubt=3.5, fewest=6)
    unnamed: dict[str, Any] = {"is_yearly": True, "doubt": 3.0, "is_late": True, "fewest": 2}
    yield Group(dummies(31 * month + date, 372), SEASON, is_slow=True, **unnamed)
    # As in "the fourth Thursday of November", for feasts that the job has not named.
    yield Group(dummies(35 * month + 7 * (date // 7) + weekday, 420), SEASON, **unnamed)


def _by_week(days: DateArray) -> Iterator[Group]:
    # A date falls in either of two weeks of the year, so a sharp peak is tied to the date itself.
    each = (days[:, None] + np.arange(7)).ravel()
    cells = np.arange(len(each)) // 7, 31 * months_of_year(each) + days_since(each, "M")
    by_date = sparse.csc_array((np.ones(len(each)), cells), shape=(len(days), 372))
    yield Group(by_date, SEASON, is_yearly=True, doubt=4, fewest=2, is_unanimous=True)
    yield from _waves(days)
    yield Group(dummies(days_since(days + 3, "M") // 7, 5), MONTHLY, doubt=3, fewest=3)
    alternate = dummies(days.astype(np.int64) // 7 % 2, 2)
    yield Group(alternate, MONTHLY, doubt=5, fewest=6, is_unanimous=True)


def days_of_month(days: DateArray) -> IntArray:
    left = ((days.astype("datetime64[M]") + 1) - days).astype(np.int64)
    return np.where(left <= _FROM_THE_END, 31 - left, days_since(days, "M"))


def beyond_the_season(columns: FloatArray, days: DateArray, n: int) -> FloatArray:
    """What the yearly waves cannot mimic of (periods, terms) columns, over `n` of history."""
    waves = np.column_stack([np.ones(len(days)), _harmonics(days, range(1, _BANDS[-1].stop))])
    return np.asarray(columns - waves @ np.linalg.lstsq(waves[:n], columns[:n], rcond=_SURELY)[0])


def _waves(days: DateArray) -> Iterator[Group]:
    for band in _BANDS:
        yield Group(sparse.csc_array(_harmonics(days, band)), SEASON, True, True)


def _harmonics(days: DateArray, band: range) -> FloatArray:
    angles = np.outer(days.astype(np.int64), band) * (2 * np.pi / 365.2425)
    return np.hstack([np.sin(angles), np.cos(angles)])


def _trading_days(edges: DateArray) -> Iterator[Group]:
    """A month's extra weekdays, and the day that a leap year adds."""
    if np.diff(edges).max() > np.timedelta64(31, "D"):
        return
    every = np.arange(edges[0], edges[-1])
    counts = by_period(edges, np.eye(7)[weekdays(every)])
    working = counts[:, :5].sum(axis=1) - 2.5 * counts[:, 5:].sum(axis=1)
    leap = np.where(months_of_year(edges[:-1]) == 1, counts.sum(axis=1) - 28.25, 0.0)
    together = sparse.csc_array(np.column_stack([working / 3.5, leap]))
    apart = sparse.csc_array(counts - counts.mean(axis=1)[:, None])
    yield Group(together, "trading days", doubt=2.5, largest=_BY_WORKING_DAY)
    yield Group(apart, "trading days", doubt=3.5, largest=_BY_WEEKDAY)


def by_period(edges: DateArray, daily: FloatArray) -> FloatArray:
    """(days, ...) values summed over each period."""
    return np.asarray(np.add.reduceat(daily, (edges[:-1] - edges[0]).astype(np.int64)))
