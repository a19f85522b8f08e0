"""Dates that move, and the days that are counted from them.

An anchor is a date whose place in the year or the month changes: a feast, the fourth Thursday of
November, or a pay day that gives way to a weekend. What is tied to it moves with it.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, DateArray
from foresum.preparation.regression.terms import (
    MONTHLY,
    Group,
    beyond_the_season,
    by_period,
    days_of_month,
)

# In days from a feast: its month of fasting or shopping, and a week each way.
MONTH_BEFORE, _WEEK_BEFORE, _WEEK_AFTER = range(-30, 0), range(-7, 0), range(1, 8)
_LONGEST_ROLL = 5  # days


def within(days: DateArray, anchors: DateArray, offsets: Sequence[int]) -> BoolArray:
    return np.isin(days.astype(np.int64), anchors.astype(np.int64)[:, None] + offsets)


def rolled_dates(days: DateArray, days_off: DateArray) -> Iterator[Group]:
    """What is due on a date that is no working day, and comes on the one before or after."""
    is_off = ~np.is_busday(days, holidays=days_off)
    due, date = np.flatnonzero(is_off), days_of_month(days[is_off])
    for way in ("backward", "forward"):
        comes = np.busday_offset(days[is_off], 0, roll=way, holidays=days_off)
        comes = (comes - days[0]).astype(np.int64)
        kept = (comes >= 0) & (comes < len(days)) & (np.abs(comes - due) <= _LONGEST_ROLL)
        cells = np.append(comes[kept], due[kept]), np.tile(date[kept], 2)
        moves = sparse.csc_array((np.repeat([1.0, -1.0], kept.sum()), cells), (len(days), 31))
        yield Group(moves, MONTHLY, doubt=4, fewest=6)


def stretches(feasts: Sequence[tuple[str, DateArray]], edges: DateArray, n: int) -> Iterator[Group]:
    """The share of each period in the weeks about a feast, from the first day of each."""
    days = np.arange(edges[0], edges[-1])
    for name, firsts in feasts:
        near = [within(days, firsts, own) for own in (MONTH_BEFORE, _WEEK_BEFORE, _WEEK_AFTER)]
        lengths = np.diff(edges).astype(np.int64)[:, None]
        shares = by_period(edges, np.column_stack(near).astype(np.float64)) / lengths
        columns = sparse.csc_array(beyond_the_season(shares, edges[:-1], n))
        yield Group(columns, f"holiday: {name}", is_slow=True, is_yearly=True, doubt=4, fewest=2)
