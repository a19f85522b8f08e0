"""How a day divides among its hours: as the past days that are most like it did.

Days are of eight kinds: the weekdays, and holidays. A day borrows from its own kind, and from
others as far as they have looked alike in that leaf; from recent days, and from that time of
earlier years.
"""

import numpy as np

from foresum.arrays import FloatArray, IntArray, known_median, ratio
from foresum.derived.day_kinds import HOLIDAY, KINDS, SUNDAY, DayKinds, day_kinds
from foresum.fitting.basis import Basis
from foresum.forecasters.counts import are_counts
from foresum.hierarchy.hours import open_hours

_REMEMBERED = 3 * 365 + 31  # days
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
        hours, self._basis, stop = basis.hours, basis, basis.periods.stop
        self._first = max(stop - _REMEMBERED, basis.periods.start)
        grid, filled = (
            hours.clock.as_grid(own, stop)[:, self._first :]
            for own in (hours.values, np.abs(hours.values) * hours.estimated)
        )
        self._are_counts = are_counts(
            np.where(filled > 0, np.nan, grid)[:, -28:].reshape(len(grid), -1)
        )
        for link in basis.life.links if basis.life else ():
            own = grid[link.leaf]
            np.copyto(own, link.scale * grid[link.donor], where=~(np.abs(own).sum(1) > 0)[:, None])
        self.grid = np.nan_to_num(grid, copy=False)  # (leaves, days, 24)
        self._sizes = np.abs(self.grid).sum(axis=2)
        self.is_whole = np.nansum(filled, axis=2) <= (1 - _WHOLE) * self._sizes
        self._shapes = ratio(self.grid, self._sizes[..., None])

    def usual(self, targets: IntArray, lead: int = 1) -> FloatArray:
        """(leaves, targets, 24) for days by the job's numbers, from those `lead` or more before."""
        found = np.zeros((len(self.grid), len(targets), 24))
        for own in day_kinds(self._basis, self._first):
            found[own.leaves] = self._of_one_place(own, targets - self._first, lead)
        return found

    def _of_one_place(self, calendar: DayKinds, targets: IntArray, lead: int) -> FloatArray:
        rows, kinds, occasions = calendar
        shapes, sizes = self._shapes[rows], self._sizes[rows]
        past = np.arange(shapes.shape[1])
        weights = _nearness(targets, past, kinds, occasions) * (targets[:, None] - past >= lead)
        trust = self.is_whole[rows] * (sizes > 0)
        means, likeness, oddness = _kinds_of(shapes, sizes * trust, kinds[past])
        trust = trust / np.maximum(oddness / _ODD, 1) ** 2
        sums, size, count = (np.zeros((len(shapes), len(targets), own)) for own in (24, 1, 1))
        for kind in range(KINDS):
            days = np.flatnonzero(kinds[past] == kind)
            own = weights[:, days] * trust[:, None, days] * likeness[:, kinds[targets], kind, None]
            # A day with few counts has a rough shape, so days count by their size.
            by_size = own * sizes[:, None, days]
            sums += by_size @ shapes[:, days]
            size += by_size.sum(axis=2, keepdims=True)
            count += own.sum(axis=2, keepdims=True)
        few = np.where(self._are_counts[rows], _FEW_EVENTS, 1e-9 * sizes.mean(axis=1))[
            :, None, None
        ]
        prior = self._long_run(rows, means, sizes)[:, kinds[targets]]
        return np.asarray((sums + few * prior) / (size + few + 1e-300) * ratio(size, count, 1.0))

    def _long_run(self, rows: IntArray | slice, means: FloatArray, sizes: FloatArray) -> FloatArray:
        """(leaves, kinds, 24) shapes. A leaf with few counts leans on the others, in its own hours."""
        common = np.abs(means).mean(axis=0) + 1e-9
        common = common * open_hours(self.grid)[rows, None]
        seen = np.where(self._are_counts[rows], sizes.sum(axis=1) / KINDS, 1e9)[:, None, None]
        found = seen * means + _FEW_EVENTS * ratio(common, common.sum(axis=2, keepdims=True))
        return ratio(found, np.abs(found).sum(axis=2, keepdims=True))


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


def _kinds_of(
    shapes: FloatArray, sizes: FloatArray, kinds: IntArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each leaf's (kinds, 24) mean shapes, their (kinds, kinds) likeness, and how odd each day is."""
    weights = sizes[:, None] * (kinds == np.arange(KINDS)[:, None])
    sums, seen = weights @ shapes, weights.sum(axis=2, keepdims=True)
    # Until one has been seen, a holiday is like a Sunday, and any other kind like all days.
    means = np.where(seen > 0, ratio(sums, seen), ratio(sums.sum(1), seen.sum(1))[:, None])
    means[:, HOLIDAY] = np.where(seen[:, HOLIDAY] > 0, means[:, HOLIDAY], means[:, SUNDAY])
    gaps = np.where(sizes > 0, np.abs(shapes - means[:, kinds]).sum(axis=2), np.nan)
    scatter = np.nan_to_num(known_median(gaps)) + 1e-9
    apart = np.abs(means[:, :, None] - means[:, None]).sum(axis=3) / scatter[:, None, None]
    likeness = np.maximum(_OF_OTHER_KINDS * np.exp(-((apart / _UNLIKE) ** 2)), np.eye(KINDS))
    return means, likeness, np.nan_to_num(gaps) / scatter[:, None]
