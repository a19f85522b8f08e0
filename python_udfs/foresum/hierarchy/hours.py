"""The hours behind a job's days, for `grain: hour`."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from foresum.arrays import BoolArray, DateArray, FloatArray, IntArray, ratio

_WEEKLY_PULL = 0.25  # of each new week, on what is usual for an hour of the week


@dataclass(frozen=True)
class Clock:
    """Every hour of a run of days. Where the clocks change, a day has 23 or 25."""

    local: DateArray  # (hours,) when each starts
    utc: DateArray

    @classmethod
    def covering(cls, first: date, days: int, zone: str | None) -> "Clock":
        place = ZoneInfo(zone or "UTC")
        start, stop = (
            datetime.combine(first + timedelta(own), time(), place).astimezone(UTC)
            for own in (0, days)
        )
        hours = [start + timedelta(hours=i) for i in range((stop - start) // timedelta(hours=1))]
        local, utc = (
            [own.astimezone(z).replace(tzinfo=None) for own in hours] for z in (place, UTC)
        )
        return cls(np.array(local, "datetime64[us]"), np.array(utc, "datetime64[us]"))

    @cached_property
    def day(self) -> IntArray:
        """(hours,) the job's number for each one's day."""
        days = self.local.astype("datetime64[D]").astype(np.int64)
        return np.asarray(days - days[0])

    @cached_property
    def hour(self) -> IntArray:
        """(hours,) from 0 to 23."""
        return np.asarray(self.local.astype("datetime64[h]").astype(np.int64) % 24)

    def start_of(self, day: int) -> int:
        return int(np.searchsorted(self.day, day))

    def by_day(self, values: FloatArray, first: int = 0) -> FloatArray:
        """(rows, hours) values that begin at the hour `first`, summed to their days."""
        days = self.day[first : first + values.shape[1]]
        return np.add.reduceat(values, np.flatnonzero(np.diff(days, prepend=-1)), axis=1)

    def as_grid(self, values: FloatArray, days: int) -> FloatArray:
        """(rows, hours) as (rows, days, 24). An hour that the clocks skip is as the next."""
        places = np.searchsorted(24 * self.day + self.hour, np.arange(24 * days))
        grid = values.take(places, axis=1, mode="clip")
        grid[:, places >= values.shape[1]] = np.nan
        return grid.reshape(len(values), days, 24)


@dataclass(frozen=True)
class Hours:
    clock: Clock  # through history and horizon
    values: FloatArray  # (leaves, hours seen), which may end within a day; NaN before a leaf starts
    estimated: BoolArray  # (leaves, hours seen) filled in for an outage
    ahead: int  # how many are to be forecast
    ceiling: float | None = None  # for each leaf and hour

    @property
    def seen(self) -> int:
        return int(self.values.shape[1])

    @property
    def is_mid_day(self) -> bool:
        return bool(self.clock.day[self.seen] == self.clock.day[self.seen - 1])

    @cached_property
    def is_signed(self) -> BoolArray:
        """(leaves,)"""
        return np.asarray((self.values < 0).any(axis=1))

    @cached_property
    def filled_shares(self) -> FloatArray:
        """(leaves, days) how much of each was filled in."""
        found = np.zeros((len(self.values), self.clock.day[self.seen - 1] + 1))
        if len(leaves := np.flatnonzero(self.estimated.any(axis=1))):
            sizes = np.abs(self.values[leaves])
            filled = self.clock.by_day(sizes * self.estimated[leaves])
            found[leaves] = ratio(filled, self.clock.by_day(sizes))
        return found

    def so_far(self, day: int) -> FloatArray:
        """(leaves,) the sums of a day that is under way."""
        return np.asarray(np.nansum(self.values[:, self.clock.start_of(day) :], axis=1))

    def most_by_day(self, origin: int) -> FloatArray:
        """(leaves, days) that the ceiling allows in open hours, with what `origin` has had."""
        assert self.ceiling is not None
        most = (
            self.ceiling * open_hours(self.clock.as_grid(self.values, origin))[:, self.clock.hour]
        )
        over = slice(self.clock.start_of(origin), self.seen)
        most[:, over] = np.nan_to_num(self.values[:, over])
        return self.clock.by_day(np.asarray(most, np.float64))

    def until(self, day: int, leaves: IntArray) -> "Hours":
        own = (
            slice(None) if len(leaves) == len(self.values) else leaves,
            slice(self.clock.start_of(day)),
        )
        return replace(self, values=self.values[own], estimated=self.estimated[own])


def open_hours(grid: FloatArray) -> BoolArray:
    """(leaves, 24), from (leaves, days, 24). One with nothing for a year may open at any."""
    is_open = np.asarray((np.abs(grid[:, -365:]) > 0).any(axis=1))
    return np.asarray(is_open | ~is_open.any(axis=1, keepdims=True))


def expected_in_outages(clock: Clock, values: FloatArray) -> FloatArray:
    """What each of (leaves, hours) values would have been, had it been NaN.

    That is the usual figure for its hour of the week, moved by how the rest of its day went. Only
    earlier weeks say what is usual, so no backtest learns of its future.
    """
    seen = values.shape[1]
    weeks = clock.day[seen - 1] // 7 + 1
    grid = clock.as_grid(values, 7 * weeks).reshape(len(values), weeks, 7, 24)
    usual, latest = np.empty(grid.shape), np.full(grid[:, 0].shape, np.nan)
    for week in range(weeks):
        usual[:, week], own = latest, grid[:, week]
        moved = latest + _WEEKLY_PULL * (own - latest)
        latest = np.where(np.isnan(own), latest, np.where(np.isnan(latest), own, moved))
    usual, is_seen = np.nan_to_num(usual, copy=False), ~np.isnan(grid)
    expected = (usual * is_seen).sum(axis=3)
    surprise = np.nansum(grid * (usual != 0), axis=3) - expected
    usual *= 1 + ratio(surprise, np.abs(usual).sum(axis=3))[..., None]
    return usual.reshape(len(values), -1, 24)[:, clock.day[:seen], clock.hour[:seen]]
