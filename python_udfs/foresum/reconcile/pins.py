"""A planner's numbers: pinned ones that must come out exactly, and ones that replace a base."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from foresum.arrays import BoolArray, FloatArray, ratio
from foresum.errors import ForesumError, listing
from foresum.hierarchy.temporal import Horizon, future_blocks
from foresum.reconcile.caps import Caps

_RAKING_ROUNDS = 50


@dataclass(frozen=True)
class Override:
    """What one series sums to over a run of slots of one span."""

    series: int
    slots: slice
    value: float
    label: str  # how messages name it
    binds_leaves: bool = True  # their sum must match too, because they are what gets published


def replace_base(base: FloatArray, horizon: Horizon, overrides: Sequence[Override]) -> FloatArray:
    """(series, slots) base forecasts with each run of finest slots rescaled to its override.

    Coarser blocks take the new numbers for the part of them that is covered, so the planner is
    heard at every span whether or not blocks and calendar periods line up.
    """
    base = base.copy()
    # Longest first, so that a month inside an overridden year keeps its own number.
    for override in sorted(overrides, key=lambda o: o.slots.start - o.slots.stop):
        row = base[override.series]
        covered = np.zeros(horizon.size)
        covered[override.slots] = 1
        covered, before = covered[None, horizon.finest], np.abs(row[None, horizon.finest])
        row[override.slots] = _rescaled(row[override.slots, None], override.value)[:, 0]
        for span in horizon.spans[:-1]:
            whole = future_blocks(before, span)
            share = ratio(future_blocks(before * covered, span), whole)
            share = np.where(whole > 0, share, future_blocks(covered, span) / span)
            new_part = future_blocks(row[None, horizon.finest] * covered, span)
            row[horizon.slots(span)] = (row[horizon.slots(span)] * (1 - share) + new_part)[0]
    return base


def _rescaled(cells: FloatArray, total: float, full: BoolArray | bool = False) -> FloatArray:
    """(cells, paths) moved in proportion to their size, or equally if all zero, to sum to total.

    Those that are `full` do not rise.
    """
    free = np.broadcast_to(~(full & (cells.sum(axis=0) < total)), cells.shape)
    sizes = np.abs(cells) * free
    sizes = np.where(sizes.any(axis=0), sizes, free)
    shares = ratio(sizes, sizes.sum(axis=0))
    moved: FloatArray = cells + shares * (total - cells.sum(axis=0))
    return moved


@dataclass(frozen=True)
class Pins:
    """sums @ cells == values, on the cells that everything else is summed from."""

    sums: sparse.csr_array  # (pins, cells) of ones
    values: FloatArray
    labels: tuple[str, ...]

    def unmet(self, cells: FloatArray) -> BoolArray:
        """For each column of (cells, paths), whether any pin is missed."""
        gaps = np.abs(self.sums @ cells - self.values[:, None])
        size = np.maximum(self.sums @ np.abs(cells), np.abs(self.values)[:, None])
        missed: BoolArray = (gaps > 1e-11 * size).any(axis=0)
        return missed

    def rake(self, cells: FloatArray, non_negative: BoolArray, caps: Caps | None) -> None:
        """Rescale (cells, paths) in place, pin after pin, until all hold or the rounds run out."""
        for _ in range(_RAKING_ROUNDS):
            if not self.unmet(cells).any():
                return
            full = caps.are_full(cells) if caps else np.zeros((len(cells), 1), np.bool_)
            for pin, value in enumerate(self.values):
                under = self.sums.indices[self.sums.indptr[pin] : self.sums.indptr[pin + 1]]
                floor = np.where(non_negative[under], 0.0, -np.inf)[:, None]
                cells[under] = np.maximum(_rescaled(cells[under], value, full[under]), floor)
            if caps:
                caps.cut(cells)

    def nearest(self, cells: FloatArray, non_negative: BoolArray, caps: Caps | None) -> FloatArray:
        """(cells,) moved as little as possible in total to meet every pin; or the pins' quarrel."""
        caps = caps and caps.only(caps.sums @ self.sums.sum(axis=0) > 0)
        under = np.union1d(self.sums.indices, caps.sums.indices if caps else self.sums.indices)
        sums, count = self.sums[:, under], len(self.values)
        scale = max(np.abs(self.values).max(), np.abs(cells[under]).max()) or 1.0
        # Missing a pin costs more than any move, so it is chosen only when there is no other way.
        penalty = 1e3 * count
        room = np.where(non_negative[under], cells[under] / scale, np.inf)
        upper = np.concatenate([np.full(len(under), np.inf), room, np.full(2 * count, np.inf)])
        limits = {}
        if caps and len(caps.values):
            capped, others = caps.sums[:, under], sparse.csr_array((len(caps.values), 2 * count))
            limits["A_ub"] = sparse.hstack([capped, -capped, others])
            limits["b_ub"] = (caps.values - capped @ cells[under]) / scale
        from scipy.optimize import linprog  # slow to import, and seldom needed

        found = linprog(
            np.repeat([1.0, penalty], [2 * len(under), 2 * count]),
            A_eq=sparse.hstack([sums, -sums, sparse.eye_array(count), -sparse.eye_array(count)]),
            b_eq=(self.values - sums @ cells[under]) / scale,
            bounds=np.column_stack([np.zeros(len(upper)), upper]),
            options={"primal_feasibility_tolerance": 1e-10},
            **limits,
        )
        up, down, missed = np.split(found.x, [len(under), 2 * len(under)])
        if missed.max() > 1e-9:
            pins, ceilings = (
                np.flatnonzero(np.abs(own.marginals) > penalty / 100)
                for own in (found.eqlin, found.ineqlin)
            )
            named = listing((self.labels[pin] for pin in pins), most=10)
            if caps and len(ceilings):
                raise ForesumError(
                    f"the pin of {named} cannot hold under "
                    f"{listing(dict.fromkeys(caps.labels[ceilings]), most=10)}. "
                    "Lower the pin, or raise the ceiling."
                )
            rule = " while forecasts stay non-negative" if non_negative[under].any() else ""
            raise ForesumError(
                f"these pins cannot all hold{rule}: {named}. Change or unpin one of them."
            )
        moved = cells.copy()
        moved[under] += scale * (up - down)
        return np.where(non_negative, np.maximum(moved, 0), moved)
