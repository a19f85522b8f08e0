"""The periods that are set aside before any effect is estimated."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from foresum.arrays import BoolArray, FloatArray, known_mean
from foresum.hierarchy.temporal import past_blocks
from foresum.preparation import zeros
from foresum.preparation.pace import Pace
from foresum.preparation.prepared import Change
from foresum.preparation.shocks import find_shocks

_FEWEST_LEFT = 4


@dataclass(frozen=True)
class Faults:
    changes: NDArray[np.int8]  # (leaves, time) of Change
    idle: BoolArray  # (leaves, time + steps) closed, for good or for the season
    shared_shock: BoolArray  # (time,)
    notes: list[tuple[int, str]]


def find_faults(
    y: FloatArray,
    steps: int,
    pace: Pace,
    ignored: BoolArray | None,
    explained: BoolArray,
    clean: bool,
    related: bool,
) -> Faults:
    """`explained` marks the periods that the job's events account for."""
    count, n = y.shape
    changes, started, notes = np.zeros(y.shape, np.int8), ~np.isnan(y), []
    if ignored is not None:
        left = np.count_nonzero(started & ~ignored, axis=1)
        too_much = (ignored & started).any(axis=1) & (left < _FEWEST_LEFT)
        for leaf in np.flatnonzero(too_much).tolist():
            notes.append((leaf, f"ignore would leave {left[leaf]} period(s), so all were used"))
        changes[ignored & started & ~too_much[:, None]] = Change.IGNORED
    if not clean:
        return Faults(changes, np.zeros((count, n + steps), np.bool_), np.zeros(n, np.bool_), notes)

    def mark(change: Change, flags: BoolArray) -> None:
        flags = flags & started & (changes == Change.NONE)
        # A leaf that was only ever seen in those periods has nothing else to be fitted to.
        enough = np.count_nonzero(started & ~flags & (changes == Change.NONE), axis=1) >= 1
        changes[flags & enough[:, None]] = change

    seen = np.where(changes == Change.NONE, y, np.nan)
    if pace.is_fine:
        mark(Change.DORMANT, _dormant(seen, pace))
    shocks, shared = find_shocks(np.where(changes == Change.NONE, y, np.nan), pace, related)
    # Zeros in a shared shock are part of it, unless they have gone on since.
    ever_since = np.cumsum(np.abs(np.nan_to_num(y))[:, ::-1], axis=1)[:, ::-1] == 0
    seen[(shared & ~ever_since) | (changes != Change.NONE) | (explained & ~ever_since)] = np.nan
    kinds = zeros.classify_zeros(seen, steps, pace.cycle, pace.closed, pace.blip)
    changes[(kinds[:, :n] == zeros.CLOSED) & (changes == Change.NONE)] = Change.CLOSED
    mark(Change.STOCK_OUT, kinds[:, :n] == zeros.STOCK_OUT)
    has_reason = (kinds[:, :n] == zeros.STOCK_OUT) | (kinds[:, :n] == zeros.CLOSED) | explained
    is_sparse = (
        known_mean(np.where(np.isnan(seen), np.nan, (seen == 0) & (kinds[:, :n] == 0))) > 0.02
    )
    own = shocks & ~shared & ~((shocks & has_reason).any(axis=1) | is_sparse)[:, None]
    mark(Change.SHOCK, (own | shared) & ~explained)
    idle = (kinds == zeros.CLOSED) | (kinds == zeros.OFF_SEASON)
    return Faults(changes, idle, shared, notes)


def _dormant(y: FloatArray, pace: Pace) -> BoolArray:
    """A long start at next to nothing, and the climb out of it, which say nothing of a season."""
    blocks, year = np.nan_to_num(past_blocks(y, pace.block)), pace.cycle // pace.block
    if blocks.shape[1] < year + 3:
        return np.zeros(y.shape, np.bool_)
    now = np.median(blocks[:, -year:], axis=1, keepdims=True)
    before = np.cumsum(blocks >= 0.6 * now, axis=1) == 0
    begun = ~np.isnan(past_blocks(y, pace.block))
    before &= (np.count_nonzero(before & begun & (blocks < 0.2 * now), axis=1) >= year)[:, None]
    flags = np.repeat(before, pace.block, axis=1)
    return np.pad(flags, [(0, 0), (y.shape[1] % pace.block, 0)], mode="edge")
