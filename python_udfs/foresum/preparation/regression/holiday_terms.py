"""Holidays and the days around them, as columns for days, weeks or longer periods."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, DateArray, FloatArray, known_mean
from foresum.calendars.holidays import Holiday, holidays_of
from foresum.calendars.periods import days_since, months_of_year, weekdays
from foresum.preparation.pace import Pace
from foresum.preparation.regression.anchors import MONTH_BEFORE, rolled_dates, stretches, within
from foresum.preparation.regression.terms import Group, by_period, dummies

_AROUND = (-3, -2, -1, 1, 2, 3)  # days
_FURTHER = (-7, -6, -5, -4, 4, 5, 6, 7)
_MOVES = 10  # days between years; "the last Monday in May" stays in its month
# Holidays that are this near each other in this share of years are one feast.
_NEAR, _MOSTLY = np.timedelta64(4, "D"), 0.8
_NEXT_TIME = np.timedelta64(30, "D")  # days further apart are two occurrences
_EASTER = ("Good Friday", "Maundy Thursday", "Easter Monday", "Easter Sunday")


def holiday_groups(
    places: Sequence[str], edges: DateArray, n: int, pace: Pace
) -> tuple[list[Group], tuple[str, ...]]:
    """The groups, and the holiday nearest to each period. `n` periods are history."""
    first, last = (int(day.astype("datetime64[Y]").astype(int)) + 1970 for day in edges[[0, -1]])
    by_place = [holidays_of(place, range(first - 1, last + 2)) for place in places]
    every = [holiday for own in by_place for holiday in own]
    if not pace.is_fine:
        return list(_moving_feasts(every, edges)) if pace.year > 1 else [], ()
    make = _by_day if pace.is_daily else _by_week
    groups = [group for own in by_place for group in make(own, edges)]
    groups += stretches([(name, _firsts(dates)) for name, dates in _feasts(every)], edges, n)
    if pace.is_daily:
        off = [day for holiday in every if holiday.kind == "day off" for day in holiday.days]
        groups += rolled_dates(edges[:-1], np.array(off, "datetime64[D]"))
    named = [holiday for holiday in every if holiday.kind != "school"]
    if not named:
        return groups, ()
    middles = edges[:-1] + np.diff(edges) // 2
    distances = [np.abs(middles[:, None] - h.days).min(axis=1).astype(int) for h in named]
    return groups, tuple(named[i].name for i in np.argmin(distances, axis=0))


def _columns(columns: Sequence[BoolArray | FloatArray]) -> sparse.csc_array:
    return sparse.csc_array(np.column_stack(columns).astype(np.float64))


def _by_day(holidays: Sequence[Holiday], edges: DateArray) -> Iterator[Group]:
    days = edges[:-1]
    weekday = weekdays(days)

    def shifted(dates: DateArray, offset: int) -> BoolArray:
        return within(days, dates, [offset])

    # First what all days off share: on a Monday one costs a working day, on a Sunday little.
    if off := [holiday.days for holiday in holidays if holiday.kind == "day off"]:
        dates = np.concatenate(off)
        is_off = shifted(dates, 0)
        yield Group(dummies(weekday, 7, is_off), None, doubt=1)
        for offset in (-1, 1):
            yield Group(dummies(weekday, 7, shifted(dates, offset) & ~is_off), None, fewest=2)
    parts = weekday < 5, weekday >= 5
    for kind in ("day off", "observance", "working weekend"):
        if own := [holiday.days for holiday in holidays if holiday.kind == kind]:
            yield Group(_columns([shifted(d, 0) & part for d in own for part in parts]), None)
        if own and kind != "working weekend":
            near = [shifted(d, k) & ~shifted(d, 0) for d in own for k in _AROUND]
            yield Group(_columns([n & part for n in near for part in parts]), None, doubt=2.5)
    # Further from a fixed date, the date's own term will do.
    if moving := [h.days for h in holidays if h.kind == "day off" and _moves(h) > 1]:
        columns = _columns([shifted(dates, k) for dates in moving for k in _FURTHER])
        yield Group(columns, None, doubt=4, fewest=2, is_unanimous=True)
    for school in (holiday for holiday in holidays if holiday.kind == "school"):
        columns = _columns([shifted(school.days, 0) & part for part in parts])
        yield Group(columns, f"holiday: {school.name}", is_slow=True)


def _by_week(holidays: Sequence[Holiday], edges: DateArray) -> Iterator[Group]:
    days = np.arange(edges[0], edges[-1])

    def count(dates: DateArray) -> FloatArray:
        return by_period(edges, np.isin(days, dates).astype(np.float64))

    if off := [holiday.days for holiday in holidays if holiday.kind == "day off"]:
        dates = np.concatenate(off)
        yield Group(_columns([count(dates[weekdays(dates) < 5])]), None)
    if named := [h.days for h in holidays if h.kind in ("day off", "observance")]:
        yield Group(_columns([count(dates) > 0 for dates in named]), None, fewest=2)
    for school in (holiday for holiday in holidays if holiday.kind == "school"):
        yield Group(_columns([count(school.days) / 7]), f"holiday: {school.name}", True)


def _moving_feasts(holidays: Sequence[Holiday], edges: DateArray) -> Iterator[Group]:
    """Each period's share of a feast, less its usual share, which is part of the season."""
    days, phase = np.arange(edges[0], edges[-1]), months_of_year(edges[:-1])

    def unusual(firsts: DateArray, lasts: DateArray) -> sparse.csc_array:
        is_in = (days >= firsts[:, None]) & (days <= lasts[:, None])
        share = by_period(edges, 1 / ((lasts - firsts).astype(np.int64) + 1) @ is_in)
        usual = known_mean(np.where(phase == np.arange(12)[:, None], share, np.nan))
        return _columns([(share - usual[phase]).round(9)])

    for name, dates in _feasts(holidays):
        firsts, lasts, called = _firsts(dates), _firsts(dates[::-1])[::-1], f"holiday: {name}"
        # Trade may follow the days themselves, or move wholly with the first of them.
        yield Group(unusual(firsts, lasts), called, doubt=1.5, largest=1)
        yield Group(unusual(firsts, firsts), called, doubt=2.5, largest=0.7)
        before = unusual(firsts + MONTH_BEFORE[0], firsts + MONTH_BEFORE[-1])
        yield Group(before, called, doubt=3.5, largest=1)


def _firsts(dates: DateArray) -> DateArray:
    return np.asarray(dates[np.append(True, np.abs(np.diff(dates)) > _NEXT_TIME)])


def _moves(holiday: Holiday) -> int:
    """The days of the year between its earliest date and its latest."""
    day = (days_since(holiday.days, "Y") - days_since(holiday.days[:1], "Y") + 182) % 365
    return int(np.ptp(day))


def _feasts(holidays: Sequence[Holiday]) -> list[tuple[str, DateArray]]:
    """The holidays that move from year to year. Two may share a name, as two Easters do."""
    feasts: list[tuple[str, DateArray]] = []
    kept = (h for h in holidays if h.kind in ("day off", "observance") and len(h.days) > 2)
    for holiday in sorted(kept, key=lambda h: (h.kind != "day off", -len(h.days))):
        if _moves(holiday) <= _MOVES or re.search("observed|^Day off", holiday.name):
            continue
        for place, (name, dates) in enumerate(feasts):
            is_near = np.abs(holiday.days[:, None] - dates).min(axis=1) <= _NEAR
            if is_near.mean() > _MOSTLY:
                feasts[place] = name, np.union1d(dates, holiday.days[is_near])
                break
        else:
            feasts.append(("Easter" if holiday.name in _EASTER else holiday.name, holiday.days))
    return feasts
