"""The history that plain forecasts are made from, and means over any stretch of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from foresum.arrays import FloatArray, IntArray, interpolation, known_mean, ratio
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.temporal import past_blocks
from foresum.preparation.prepared import Change, Prepared
from foresum.preparation.raw import Raw

_YEARS_KEPT, _FEWEST_KEPT = 7, 30  # blocks
_ROUGH = 12  # blocks, over which a series' roughness is measured
_SHOCKED = 0.2  # of a series' ordinary level; further from it, a block is no test of a forecast

Counts: TypeAlias = IntArray | int


class LeafPast(NamedTuple):
    """(leaves, periods), lined up at their ends. Levels are value + offset, less dated effects."""

    values: FloatArray
    level: FloatArray  # with faults filled in
    ordinary: FloatArray  # with shocks filled in too
    dated: FloatArray  # the factors that were taken out


def leaf_past(raw: Raw, prepared: Prepared, periods: int) -> LeafPast:
    def last(values: FloatArray) -> FloatArray:
        kept = values[:, : raw.periods][:, -periods:].astype(np.float64)
        return np.pad(kept, [(0, 0), (periods - kept.shape[1], 0)], constant_values=np.nan)

    y, used, dated = last(raw.leaves), last(prepared.used), np.exp(last(prepared.dated))
    changes, filled = (last(np.asarray(own)) for own in (prepared.changes, prepared.filled))
    # The user has disowned ignored periods, and a quiet line's chances are weighed later.
    is_quiet = (changes == Change.STOCK_OUT) & (last(np.asarray(raw.is_quiet)) == 1)
    y = np.where((changes == Change.IGNORED) | is_quiet, used, y)
    ordinary = np.where((filled == 1) & ~np.isnan(used), used, y)
    level = np.where(changes == Change.SHOCK, y, ordinary)
    level, ordinary = ((own + prepared.offset) / dated for own in (level, ordinary))
    return LeafPast(y, level, ordinary, dated)


class Means:
    """Of (series, blocks) values, which are NaN only before a series starts."""

    def __init__(self, values: FloatArray) -> None:
        self._sums = np.pad(np.nan_to_num(values).cumsum(axis=1), [(0, 0), (1, 0)])
        self._rows = np.arange(len(values))[:, None, None]
        self.first = np.count_nonzero(np.isnan(values), axis=1)[:, None, None]

    def __call__(self, last: IntArray, count: Counts, fewest: Counts = 1) -> FloatArray:
        """(series, origins, leads) means of `count` blocks up to `last`; NaN if too few exist."""
        start, stop = np.maximum(last + 1 - count, 0), np.maximum(last + 1, 0)
        known = stop - np.maximum(start, self.first)
        if np.ndim(start) < 3:
            sums = self._sums[:, stop] - self._sums[:, start]
        else:
            sums = self._sums[self._rows, stop] - self._sums[self._rows, start]
        return np.asarray(sums / np.where(known >= fewest, known, np.nan))


@dataclass(frozen=True)
class Past:
    """Every series' levels, by blocks: weeks for a daily job, and otherwise its periods."""

    level: FloatArray  # (series, blocks)
    ordinary: FloatArray
    block: int  # periods
    year: int  # blocks

    @classmethod
    def of(cls, raw: Raw, prepared: Prepared) -> "Past":
        hierarchy, block = raw.hierarchy, 7 if raw.pace.is_daily else 1
        year = raw.pace.cycle // block
        count = min(-(-raw.periods // block), max(_YEARS_KEPT * year, _FEWEST_KEPT))
        own = leaf_past(raw, prepared, count * block)

        is_closed = prepared.changes[:, -count * block :] == Change.CLOSED
        is_known = ~np.isnan(own.values)
        is_known[:, -is_closed.shape[1] :] &= ~is_closed
        weights = np.where(is_known, own.dated, 0.0)

        def summed(level: FloatArray) -> FloatArray:
            sums = past_blocks(np.nan_to_num(level * weights), block)
            return _chained(hierarchy, ratio(sums, past_blocks(weights, block), np.nan))

        return cls(summed(own.level), summed(own.ordinary), block, year)

    def rows(self, rows: slice | IntArray) -> "Past":
        return Past(self.level[rows], self.ordinary[rows], self.block, self.year)

    @property
    def blocks(self) -> int:
        return int(self.level.shape[1])

    @cached_property
    def now(self) -> Means:
        return Means(self.level)

    @cached_property
    def then(self) -> Means:
        """For earlier years, whose shocks will not come back."""
        return Means(self.ordinary)

    def roughness(self, at: IntArray) -> FloatArray:
        """(series, origins, 1): the mean change between blocks lately, over the level."""
        changes = Means(np.abs(np.diff(self.level, prepend=np.nan)))
        return ratio(changes(at, _ROUGH), self.now(at, _ROUGH), np.nan)

    def as_blocks(self, ahead: FloatArray) -> FloatArray:
        """The means of (rows, steps) values; the last block may be short."""
        padded = np.pad(ahead, [(0, 0), (0, -ahead.shape[1] % self.block)], constant_values=np.nan)
        return known_mean(padded.reshape(len(ahead), -1, self.block))

    def as_periods(self, ahead: FloatArray, steps: int) -> FloatArray:
        """(rows, blocks) values, along lines between the middles of the blocks."""
        middles = np.asarray((np.arange(ahead.shape[-1]) + 0.5) * self.block - 0.5, np.float64)
        return np.asarray(np.matmul(ahead, interpolation(middles, np.arange(steps))))

    def outcomes(self, blocks: IntArray) -> FloatArray:
        """(series, ...) levels to judge forecasts by; NaN in a shock, and in the future."""
        level, ordinary = (
            y[:, blocks.clip(0, self.blocks - 1)] for y in (self.level, self.ordinary)
        )
        is_fair = (blocks < self.blocks) & (np.abs(level - ordinary) <= _SHOCKED * ordinary)
        return np.where(is_fair, level, np.nan)


def _chained(hierarchy: Hierarchy, leaves: FloatArray) -> FloatArray:
    """(series, blocks) sums as they would have been with today's leaves.

    Each change is that of the leaves that were there on both sides of it, so an opening or a
    closure is no step. A series with none today has no past.
    """
    both = 0 * (leaves[:, 1:] + leaves[:, :-1])
    before, after = (
        hierarchy.sum_up(np.nan_to_num(own + both)) for own in (leaves[:, :-1], leaves[:, 1:])
    )
    today = hierarchy.sum_up(np.nan_to_num(leaves[:, -1:]))
    links = np.hstack([ratio(before, after, np.nan), np.where(today > 0, today, np.nan)])
    return np.cumprod(links[:, ::-1], axis=1)[:, ::-1]
