"""The kinds of day that a job by hours tells apart: the seven weekdays, and holidays."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from foresum.arrays import IntArray
from foresum.calendars.holidays import holidays_of
from foresum.calendars.periods import weekdays
from foresum.fitting.basis import Basis

SUNDAY, HOLIDAY, KINDS = 6, 7, 8


class DayKinds(NamedTuple):
    """Of the leaves that have the same holidays, through history and horizon."""

    leaves: IntArray | slice
    kinds: IntArray
    occasions: IntArray  # a number for each holiday, for its eve and for its morrow; 0 for none


def day_kinds(basis: Basis, first: int) -> Iterator[DayKinds]:
    """From the job's day `first`."""
    days = basis.timeline.days(np.arange(first, basis.periods.stop + basis.horizon.steps))
    years, known = range(days[0].item().year, days[-1].item().year + 2), basis.known
    places = (
        np.zeros(1, np.int64)
        if known.place_of is None
        else known.place_of[basis.history.hierarchy.leaves]
    )
    for place in np.unique(places):
        listed = (own for country in known.places[place] for own in holidays_of(country, years))
        holidays = [own.days for own in listed if own.kind == "day off"]
        kinds, occasions = weekdays(days), np.zeros(len(days), np.int64)
        for shift in (1, -1, 0):
            for number, own in enumerate(holidays, 1):
                occasions[np.isin(days, own + shift)] = 3 * number + shift
        kinds[(occasions > 0) & (occasions % 3 == 0)] = HOLIDAY
        yield DayKinds(
            np.flatnonzero(places == place) if places.any() else slice(None), kinds, occasions
        )
