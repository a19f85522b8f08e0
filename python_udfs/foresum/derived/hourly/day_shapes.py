"""How a day divides among its hours: as the past days that are most like it did.

Days are of eight kinds: the weekdays, and holidays. A day borrows from its own kind, and from
others as far as they have looked alike in that leaf; from recent days, and from that time of
earlier years.
"""

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray, known_median, ratio
from foresum.derived.hourly.day_kinds import HOLIDAY, KINDS, SUNDAY, DayKinds, day_kinds
from foresum.fitting.basis import Basis
from foresum.forecasters.counts import are_counts
from foresum.hierarchy.hours import open_hours

_REMEMBERED = 3 * 365 + 31  # days
_LATELY = 28  # days, that show whether a leaf is a count
_WHOLE = 0.8  # of a day must have been seen, for its shape to count
# Half-lives, in days: of the latest days, which carry the weather, and of the last weeks.
_DAYS, _WEEKS = 4.0, 18.0
_OF_DAYS, _OF_YEARS, _OF_HOLIDAYS, _OF_SAME_OCCASION = 2.0, 0.6, 0.3, 5.0  # beside the last weeks
_SEASON = 14.0  # days about the same date, in earlier years
_OF_OTHER_KINDS, _UNLIKE = 0.5, 0.8  # their most; the gap, in usual scatters, that makes it 1/e
_ODD = 1.5  # usual scatters, past which a day counts for less
_FEW_EVENTS = 150.0  # so many counted things show as much as a longer or wider average


class DayShapes:
    """Learnt from the whole days of a basis."""

    def __init__(self, basis: Basis) -> None:
        assert basis.hours
        hours, stop = basis.hours, basis.periods.stop
        self._first = max(stop - _REMEMBERED, basis.periods.start)
        grid = hours.clock.as_grid(hours.values, stop)[:, self._first :]
        filled = hours.filled_shares[:, self._first : stop]
        lately = np.where(filled[:, -_LATELY:, None] > 0, np.nan, grid[:, -_LATELY:])
        counted = are_counts(lately.reshape(len(grid), -1))
        for link in basis.life.links if basis.life else ():
            own = grid[link.leaf]
            np.copyto(own, link.scale * grid[link.donor], where=~(np.abs(own).sum(1) > 0)[:, None])
        grid[np.isnan(grid)] = 0.0
        self.grid, self.is_whole = grid, filled <= 1 - _WHOLE  # (leaves, days, 24), (leaves, days)
        self._places = [
            _Place(own, grid[own.leaves], self.is_whole[own.leaves], counted[own.leaves])
            for own in day_kinds(basis, self._first)
        ]

    def usual(self, targets: IntArray, lead: int = 1) -> FloatArray:
        """(leaves, targets, 24) for days by the job's numbers, from those `lead` or more before."""
        found = np.zeros((len(self.grid), len(targets), 24))
        for place in self._places:
            found[place.calendar.leaves] = place.usual(targets - self._first, lead)
        return found


class _Place:
    """The leaves that have the same holidays."""

    def __init__(
        self, calendar: DayKinds, grid: FloatArray, is_whole: BoolArray, counted: BoolArray
    ) -> None:
        self.calendar, self._sizes = calendar, np.abs(grid).sum(axis=2)
        kinds, trust = calendar.kinds[: grid.shape[1]], is_whole * (self._sizes > 0)
        self._days = [np.flatnonzero(kinds == kind) for kind in range(KINDS)]
        self._grids = [grid[:, days] for days in self._days]
        means = self._means(trust)
        gaps = np.full(trust.shape, np.nan)
        for kind, days in enumerate(self._days):
            shapes = ratio(self._grids[kind], self._sizes[:, days, None])
            gaps[:, days] = np.abs(shapes - means[:, kind, None]).sum(axis=2)
        scatter = np.nan_to_num(known_median(np.where(trust, gaps, np.nan)))[:, None] + 1e-9
        apart = np.abs(means[:, :, None] - means[:, None]).sum(axis=3) / scatter[..., None]
        alike = _OF_OTHER_KINDS * np.exp(-((apart / _UNLIKE) ** 2))
        self._likeness = np.maximum(alike, np.eye(KINDS))  # (leaves, kinds, kinds)
        self._trust = trust / np.maximum(gaps / scatter / _ODD, 1) ** 2
        # A leaf with few counts leans on all its history, and then on others in its own hours.
        self._few = np.where(counted, _FEW_EVENTS, 1e-9 * self._sizes.mean(axis=1))[:, None, None]
        common = (np.abs(means).mean(axis=0) + 1e-9) * open_hours(grid)[:, None]
        seen = self._sizes.sum(axis=1)[:, None, None] / KINDS
        prior = seen * means + (self._few + 1e-300) * ratio(
            common, common.sum(axis=2, keepdims=True)
        )
        self._prior = ratio(prior, np.abs(prior).sum(axis=2, keepdims=True))

    def usual(self, targets: IntArray, lead: int) -> FloatArray:
        (_, kinds, occasions), past = self.calendar, np.arange(self._sizes.shape[1])
        weights = _nearness(targets, past, kinds, occasions) * (targets[:, None] - past >= lead)
        sums, size, count = (np.zeros((len(self._sizes), len(targets), own)) for own in (24, 1, 1))
        for kind, days in enumerate(self._days):
            own = weights[:, days] * self._trust[:, None, days]
            own *= self._likeness[:, kinds[targets], kind, None]
            sums += own @ self._grids[kind]
            size += own @ self._sizes[:, days, None]
            count += own.sum(axis=2, keepdims=True)
        few = self._few + 1e-300
        shapes = (sums + few * self._prior[:, kinds[targets]]) / (size + few)
        return np.asarray(shapes * ratio(size, count, 1.0))

    def _means(self, trust: BoolArray) -> FloatArray:
        """(leaves, kinds, 24). Till it is seen, a holiday is like a Sunday, a weekday like all."""
        parts = list(zip(self._days, self._grids, strict=True))
        sums = np.concatenate([1.0 * trust[:, None, days] @ own for days, own in parts], axis=1)
        seen = np.stack([(trust * self._sizes)[:, days].sum(axis=1) for days in self._days], 1)[
            ..., None
        ]
        means = np.where(seen > 0, ratio(sums, seen), ratio(sums.sum(1), seen.sum(1))[:, None])
        means[:, HOLIDAY] = np.where(seen[:, HOLIDAY] > 0, means[:, HOLIDAY], means[:, SUNDAY])
        return means


def _nearness(
    targets: IntArray, past: IntArray, kinds: IntArray, occasions: IntArray
) -> FloatArray:
    """(targets, past days) weights, before the likeness of their kinds."""
    ago = (targets[:, None] - past).clip(0)
    years = np.round(ago / 365.25)
    season = np.exp(-0.5 * ((ago - 365.25 * years) / _SEASON) ** 2) * (years > 0)
    is_holiday = (kinds[targets, None] == HOLIDAY) & (kinds[past] == HOLIDAY)
    is_same = (occasions[targets, None] == occasions[past]) & (occasions[past] > 0)
    yearly = _OF_YEARS * season + _OF_HOLIDAYS * is_holiday + _OF_SAME_OCCASION * is_same
    recent = 0.5 ** (ago / _WEEKS) + _OF_DAYS * 0.5 ** (ago / _DAYS)
    return np.asarray(recent + yearly * 0.5 ** (years - 1).clip(0))
