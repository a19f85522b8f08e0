"""Retail calendars, whose months are whole weeks: 4-4-5, 4-5-4 or 5-4-4 to a quarter."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import accumulate, pairwise
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from foresum.calendars.periods import WEEKDAYS, Weekday
from foresum.options import Options

_YEARS = range(1950, 2100)


class RetailCalendar(Options):
    pattern: Annotated[
        Literal["445", "454", "544"], BeforeValidator(lambda p: str(p).replace("-", ""))
    ]
    # The year ends on the last `weekday` of `month`, or on the one nearest that month's end.
    rule: Literal["last", "nearest"]
    weekday: Weekday
    month: Annotated[int, Field(ge=1, le=12)]

    def periods(self) -> Iterator[tuple[date, date, date]]:
        """The calendar month that each period stands for, and its first and last day."""
        for year in _YEARS:
            before, weeks = self._year_end(year), accumulate(map(int, self.pattern * 4), initial=0)
            # A 53rd week goes to the last period.
            ends = [*(before + timedelta(weeks=count) for count in weeks)][:-1]
            for i, (end, last) in enumerate(pairwise([*ends, self._year_end(year + 1)])):
                yield _month(year, self.month + i), end + timedelta(1), last

    def _year_end(self, year: int) -> date:
        latest = _month(year, self.month) + timedelta(2 if self.rule == "nearest" else -1)
        return latest - timedelta((latest.weekday() - WEEKDAYS.index(self.weekday)) % 7)


def _month(year: int, months_on: int) -> date:
    return date(year + months_on // 12, months_on % 12 + 1, 1)
