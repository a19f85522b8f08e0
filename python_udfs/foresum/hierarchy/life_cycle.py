"""The key `life_cycle`: leaves that start like another, take over from one, or end."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray

_YEARS_LENT = 2  # with this many of its own, a leaf shows its season
_SCALE_IS_WORTH = 1 / 12  # years of a leaf's own history
# The deviation, in logs, of a new leaf's level about the one that is lent. These are judgements.
_DOUBT_IF_LIKE, _DOUBT_IF_REPLACING = 0.35, 0.15
_NOTHING = 1e-9  # of a forecast, which is what rounding leaves


class Link(NamedTuple):
    """A leaf that starts, and the one whose history it gets."""

    leaf: int
    donor: int
    start: int  # a period
    scale: float
    replaces: bool
    entry: int  # the leaves of one entry open together, and share their luck


@dataclass(frozen=True)
class LifeCycle:
    links: tuple[Link, ...]  # a donor's own links come before those that borrow from it
    ends: tuple[tuple[int, int], ...]  # a leaf, and its first period without sales

    def seen_from(self, stop: int, started: BoolArray, is_known: bool) -> "LifeCycle":
        """What had happened after `stop` periods, or with `is_known`, what was planned too."""
        links, exists = [], started.copy()
        for link in self.links:
            if exists[link.donor] and (is_known or link.start < stop):
                links.append(link)
                exists[link.leaf] = True
        ends = ((leaf, end) for leaf, end in self.ends if is_known or end <= stop)
        return LifeCycle(tuple(links), tuple(own for own in ends if exists[own[0]]))

    @property
    def newcomers(self) -> list[int]:
        return [link.leaf for link in self.links]

    def among(self, leaves: IntArray) -> "LifeCycle":
        """With each leaf numbered by its place in `leaves`."""
        place = {leaf: i for i, leaf in enumerate(leaves.tolist())}
        return LifeCycle(
            tuple(own._replace(leaf=place[own.leaf], donor=place[own.donor]) for own in self.links),
            tuple((place[leaf], end) for leaf, end in self.ends),
        )

    def shares(self, leaves: FloatArray, first: int, year: float, periods: IntArray) -> FloatArray:
        """(leaves, periods) how much of its lent history's forecast each leaf has then.

        That is none while it is closed. One that will take another over has its part till then.
        """
        lent = self._joined(leaves, first, year)[:, -max(round(year), 1) :]
        sizes = np.nansum(np.abs(lent), axis=1)
        found = np.where(periods < self.stops(len(leaves))[:, None], 1.0, 0.0)
        for link in self.links:
            is_part = link.replaces and sizes[link.leaf] > 0
            part = link.scale * sizes[link.donor] / sizes[link.leaf] if is_part else 1.0
            found[link.leaf, periods < link.start] -= part
        return np.where(found > _NOTHING, found, 0.0)

    def lent(self, leaves: FloatArray, first: int, year: float) -> FloatArray:
        """The (leaves, periods) history to fit, which starts at the period `first`.

        A line that has ended has none, so that its parents see no fall where it left or moved.
        """
        lent = self._joined(leaves, first, year)
        lent[self.stops(len(leaves)) <= first + leaves.shape[1]] *= 0
        return lent

    def doubts(self, leaves: FloatArray, first: int, year: float) -> tuple[IntArray, FloatArray]:
        """For each leaf, its entry, and how unsure its level still is."""
        entries, doubts = np.zeros(len(leaves), np.int64), np.zeros(len(leaves))
        for link, age in self._ages(leaves, first):
            is_running = abs(leaves[link.leaf, -1]) > 0 and not age  # and takes another over
            doubt = _DOUBT_IF_REPLACING * (not is_running) if link.replaces else _DOUBT_IF_LIKE
            entries[link.leaf], doubts[link.leaf] = link.entry, doubt * (1 - _trust(age, year))
        return entries, doubts

    def _joined(self, leaves: FloatArray, first: int, year: float) -> FloatArray:
        lent, periods = leaves.copy(), leaves.shape[1]
        for link, age in self._ages(leaves, first):
            own, donor = lent[link.leaf], lent[link.donor]
            if link.replaces:
                known = ~np.isnan(donor)
                own[known] = np.nan_to_num(own[known]) + link.scale * donor[known]
            elif age < _YEARS_LENT * year or np.isnan(own[-1]):
                since = periods - age
                own[since:] = np.nan_to_num(own[since:])
                theirs, trust = donor[since:].sum(), _trust(age, year)
                seen = own[since:].sum() / theirs if theirs > 0 else link.scale
                own[:since] = (trust * seen + (1 - trust) * link.scale) * donor[:since]
        return lent

    def _ages(self, leaves: FloatArray, first: int) -> list[tuple[Link, int]]:
        """Each link, and the periods since its entry's first sale, for an opening may come late."""
        together, ages = defaultdict(list), {}
        for link in self.links:
            together[link.entry, link.start].append(link.leaf)
        for (entry, start), own in together.items():
            has_sold = (np.abs(leaves[own, max(start - first, 0) :]) > 0).any(axis=0)
            ages[entry, start] = int(np.count_nonzero(has_sold.cumsum()))
        return [(link, ages[link.entry, link.start]) for link in self.links]

    def stops(self, leaves: int) -> FloatArray:
        """Each leaf's first period after its end."""
        stops = np.full(leaves, np.inf)
        for leaf, stop in (*self.ends, *((x.donor, x.start) for x in self.links if x.replaces)):
            stops[leaf] = min(stops[leaf], stop)
        return stops


def _trust(age: int, year: float) -> float:
    """What a leaf's own level counts for, beside the one that it was given."""
    return age / (age + _SCALE_IS_WORTH * year)
