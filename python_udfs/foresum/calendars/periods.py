"""A job's periods: numbers to dates and back."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias, get_args

import numpy as np

from foresum.arrays import DateArray, IntArray

Grain: TypeAlias = Literal["day", "week", "fortnight", "month", "quarter", "year"]

Weekday: TypeAlias = Literal[
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)

SEASON_LENGTHS: dict[Grain, int] = {
    "day": 7,
    "week": 52,
    "fortnight": 26,
    "month": 12,
    "quarter": 4,
    "year": 1,
}
YEAR_LENGTHS: dict[Grain, int] = {**SEASON_LENGTHS, "day": 364}  # back to the same weekday
# The unit of NumPy's that a grain is counted in, and how many of those make a period.
_UNITS = {
    "day": ("D", 1),
    "week": ("D", 7),
    "fortnight": ("D", 14),
    "month": ("M", 1),
    "quarter": ("M", 3),
    "year": ("M", 12),
}


@dataclass(frozen=True)
class Timeline:
    grain: Grain
    first: date  # the first day of period 0

    def days(self, periods: IntArray) -> DateArray:
        """The first day of each period, within history or not."""
        unit, length = _UNITS[self.grain]
        start = np.array(self.first, f"datetime64[{unit}]")
        return np.asarray(start + length * periods, "datetime64[D]")

    def day(self, period: int) -> date:
        found: date = self.days(np.array([period]))[0].item()
        return found

    def periods(self, days: DateArray) -> IntArray:
        """The number of the period that holds each day."""
        unit, length = _UNITS[self.grain]
        kind = f"datetime64[{unit}]"
        return np.asarray(
            (days.astype(kind) - np.array(self.first, kind)).astype(np.int64) // length
        )


def weekdays(days: DateArray) -> IntArray:
    """From 0 for Monday."""
    return np.asarray((days.astype(np.int64) + 3) % 7)


def days_since(days: DateArray, start: Literal["M", "Y"]) -> IntArray:
    """Since the first of the month or the year."""
    return np.asarray((days - days.astype(f"datetime64[{start}]")).astype(np.int64))


def months_of_year(days: DateArray) -> IntArray:
    """From 0 for January."""
    return np.asarray(days.astype("datetime64[M]").astype(np.int64) % 12)
