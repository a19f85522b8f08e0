"""Plain forecasts of a series' level, so cheap that they can be tried from many past origins.

Each takes another view of the two things that a model gets most wrong: how much of the season
to believe, and how long growth will last.
"""

from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, IntArray, ratio
from foresum.forecasters.auto.past import Past

_YEARS, _A_YEAR_OLDER = 4, 0.7  # that make the usual season, and the weight that each one loses
_HALVES = (4, 13)  # blocks. A trend joins two stretches, each a quarter of a year within these.
_LONG_RUN = 12  # blocks that growth is measured over, where there is no year
_LATER_GROWTH = 0.5  # of the last year's, that a season is given in each year after the first
# Growth past this is added, not multiplied: a leap from a small start does not come twice.
MULTIPLIED = 0.25
_MOST_CHANGE = 5.0  # by any one ratio, up or down


class Members(NamedTuple):
    """(series, origins, leads) forecasts; NaN where a series has too little history for one."""

    latest: FloatArray  # the last block
    average: FloatArray  # of the last year
    line: FloatArray  # the recent trend, undamped
    curve: FloatArray  # the same as a steady rate of growth or decay
    growing: FloatArray  # the recent mean, growing as the last year did on the one before
    usual: FloatArray  # the same time in earlier years
    usual_by_latest: FloatArray  # that, scaled by how the latest blocks stand to theirs
    usual_by_year: FloatArray  # the same by the last twelve months
    like_total: FloatArray  # the latest level, moving as the total usually does
    usual_by_total: FloatArray  # the usual, grown as the total has


def forecast_members(past: Past, total: Past | None, at: IntArray, leads: IntArray) -> FloatArray:
    """(members, series, origins, leads), from (origins, 1) last blocks seen and (1, leads)."""
    year, now = past.year, past.now
    latest, recent = 2 if year > 12 else 1, max(round(year / 6), 3 if year > 4 else 2)
    season, unknown = _Season(past, at, leads), np.full((len(past.level), 1, 1), np.nan)
    members = Members(
        now(at, 1),
        now(at, max(year, 4)),
        *_trends(past, at, leads),
        growing=_growing(past, recent, at, leads),
        usual=season.usual,
        usual_by_latest=season.scaled_by(latest),
        usual_by_year=season.scaled_by(year),
        like_total=unknown,
        usual_by_total=unknown,
    )
    if total:
        shared = _Season(total, at, leads)
        shape = ratio(shared.scaled_by(latest), total.now(at, latest), np.nan)
        growth = ratio(shared.scaled_by(max(year // 2, 1)), shared.usual, np.nan)
        members = members._replace(
            like_total=now(at, latest) * shape,
            usual_by_total=season.usual * np.minimum(growth, _MOST_CHANGE),
        )
    return np.stack(np.broadcast_arrays(*members))


def _change(to: FloatArray, since: FloatArray) -> FloatArray:
    return ratio(to, since, 1.0).clip(1 / _MOST_CHANGE, _MOST_CHANGE)


def _trends(past: Past, at: IntArray, leads: IntArray) -> tuple[FloatArray, FloatArray]:
    half = ((at + 1 - past.now.first) // 2).clip(2, np.clip(past.year // 4, *_HALVES))
    late, early = past.now(at, half), past.now(at - half, half, fewest=2)
    halves_ahead = (leads + (half - 1) / 2) / half
    rise = np.minimum(_change(late, early) ** halves_ahead, _MOST_CHANGE)
    return np.maximum(late + (late - early) * halves_ahead, 0), late * rise


def _growing(past: Past, recent: int, at: IntArray, leads: IntArray) -> FloatArray:
    if past.year == 1:
        span, recent = (at - past.then.first).clip(1, _LONG_RUN), 1
        growth = _change(past.then(at, 1), past.then(at - span, 1)) ** (1 / span)
    else:
        growth = _yearly_growth(past, at)
    rise = growth ** ((leads + (recent - 1) / 2) / past.year)
    return np.asarray(past.now(at, recent) * np.minimum(rise, _MOST_CHANGE))


def _yearly_growth(past: Past, at: IntArray) -> FloatArray:
    """Sums over a year show a trend best (Kourentzes and Athanasopoulos, 2019)."""
    count = _with_a_year_before(past, at, past.year)
    growth = _change(past.then(at, count), past.then(at - past.year, count))
    return np.minimum(growth, 1 + MULTIPLIED + np.abs(1 - 1 / growth))


def _with_a_year_before(past: Past, at: IntArray, count: int) -> IntArray:
    return np.asarray((at + 1 - past.year - past.then.first).clip(1, count))


class _Season:
    """What the blocks ahead were in earlier years."""

    def __init__(self, past: Past, at: IntArray, leads: IntArray) -> None:
        year, self._past, self._at = past.year, past, at
        self._backs = year * np.arange(1, _YEARS + 1)
        years_on, same = (leads - 1) // year, at + (leads - 1) % year + 1
        self._years = np.array([past.then(same - back, 1) for back in self._backs])
        if year > 12:  # a week falls a little differently each year
            wider = [past.then(np.minimum(same - back + 1, at), 3) for back in self._backs]
            self._years = (self._years + wider) / 2
        if year == 1:
            self._years[:] = np.nan
        self.usual = _over_years(self._years)
        growth = np.nan_to_num(_yearly_growth(past, at), nan=1)
        self._later = np.minimum(growth ** (_LATER_GROWTH * years_on), _MOST_CHANGE)

    def scaled_by(self, count: int) -> FloatArray:
        """The mean of the last `count` blocks, moving on as it did in those years."""
        past, at = self._past, self._at
        counts = _with_a_year_before(past, at, count)
        before = np.array([past.then(at - back, counts, fewest=counts) for back in self._backs])
        missing = 0 * (before + self._years)
        shape = _change(_over_years(self._years + missing), _over_years(before + missing))
        now = past.now(at, counts)
        most = MULTIPLIED * self._years[0] + np.abs(now - before[0])
        return np.asarray(np.minimum(now * shape, self._years[0] + most) * self._later)


def _over_years(values: FloatArray) -> FloatArray:
    weights = _A_YEAR_OLDER ** np.arange(_YEARS)
    known = np.tensordot(weights, ~np.isnan(values), 1)
    return ratio(np.tensordot(weights, np.nan_to_num(values), 1), known, np.nan)
