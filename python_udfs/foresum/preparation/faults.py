"""The periods that are set aside before any effect is estimated, and why."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from foresum.arrays import BoolArray, FloatArray, known_mean
from foresum.hierarchy.temporal import past_blocks
from foresum.preparation.credits import read_credits, reversed_by
from foresum.preparation.pace import Pace
from foresum.preparation.prepared import Change, Note
from foresum.preparation.raw import Raw
from foresum.preparation.shocks import read_shocks
from foresum.preparation.zeros import read_zeros

_FEWEST_LEFT = 4  # periods, or `ignore` is not applied
_SLOW_LINE = 0.02  # of ordinary zeros, past which a line's own falls are chance and no shock
_LONG_SHOCK = 0.15  # of the history; so long a shock, or one in the last year, gets a warning
# Of last year's level: a series is dormant below the first, and awake from the second.
_DORMANT, _AWAKE = 0.2, 0.6


@dataclass(frozen=True)
class Faults:
    changes: NDArray[np.int8]  # (leaves, time) of Change
    idle: BoolArray  # (leaves, time + steps) closed, for good or for the season
    resumes: FloatArray  # (leaves,) the chance that a line which has gone quiet sells again
    shared_shock: BoolArray  # (time,)
    notes: list[Note]

    def usable(self, y: FloatArray) -> FloatArray:
        return np.where((self.changes == Change.NONE) & ~self.idle[:, : y.shape[1]], y, np.nan)


def read_faults(raw: Raw, explained: BoolArray) -> Faults:
    """`explained` marks the (leaves, time) periods that the job's events account for."""
    y, (count, n), notes = raw.leaves, raw.leaves.shape, []
    changes = np.zeros(y.shape, np.int8)

    def mark(change: Change, flags: BoolArray, fewest_left: int = 1) -> None:
        free = ~np.isnan(y) & (changes == Change.NONE)
        enough = np.count_nonzero(free & ~flags, axis=1) >= fewest_left
        changes[flags & free & enough[:, None]] = change

    def seen() -> FloatArray:
        return np.where(changes == Change.NONE, y, np.nan)

    if raw.known.ignored is not None:
        mark(Change.IGNORED, raw.known.ignored, _FEWEST_LEFT)
        for leaf in np.flatnonzero((raw.known.ignored & ~np.isnan(seen())).any(axis=1)).tolist():
            left = np.count_nonzero(~raw.known.ignored[leaf] & ~np.isnan(y[leaf]))
            text = f"ignore would leave {left} period(s), so all were used"
            notes.append(Note("warning", "ignore", text, leaf))
    if not raw.clean:
        idle = np.zeros((count, n + raw.steps), np.bool_)
        return Faults(changes, idle, np.ones(count), np.zeros(n, np.bool_), notes)
    credits = read_credits(seen(), raw.pace) & ~explained
    mark(Change.SPIKE, reversed_by(credits, seen(), raw.pace) & ~explained)
    mark(Change.DIP, credits)
    if raw.pace.is_fine:
        mark(Change.DORMANT, _dormant(seen(), raw.pace))
    shocks = read_shocks(seen(), raw.pace, raw.is_related)
    # Zeros in a shared shock or an event are part of it, unless they have gone on since.
    unexplained = np.where((shocks.shared | explained) & ~raw.is_quiet, np.nan, seen())
    zeros = read_zeros(unexplained, raw.steps, raw.pace)
    mark(Change.CLOSED, zeros.closed[:, :n], fewest_left=0)
    mark(Change.STOCK_OUT, zeros.stock_out)
    mark(Change.DORMANT, zeros.unopened)
    idle = zeros.closed | zeros.off_season
    has_reason = zeros.stock_out | zeros.closed[:, :n] | explained
    is_ordinary_zero = (unexplained == 0) & ~zeros.stock_out & ~zeros.unopened & ~idle[:, :n]
    is_slow = known_mean(np.where(np.isnan(unexplained), np.nan, is_ordinary_zero)) > _SLOW_LINE
    own = shocks.own & ~((shocks.own & has_reason).any(axis=1) | is_slow)[:, None]
    mark(Change.SHOCK, (own | shocks.shared) & ~explained)
    notes += _open_questions(raw, zeros.resumes, shocks.shared)
    return Faults(changes, idle, zeros.resumes, shocks.shared, notes)


def _open_questions(raw: Raw, resumes: FloatArray, shock: BoolArray) -> Iterator[Note]:
    """The readings that history cannot settle, each with the key that would."""
    for leaf in np.flatnonzero(resumes < 1).tolist():
        quiet = np.flatnonzero(raw.leaves[leaf, ::-1])[0]
        text = (
            f"it has sold nothing for its last {quiet} period(s), and is forecast with a "
            f"{resumes[leaf]:.0%} chance of selling again"
        )
        advice = (
            f"If this is a pause, list it under ignore. After {raw.pace.closed} such periods it "
            "counts as closed"
        )
        yield Note("warning", "gone_quiet", text, leaf, advice)
    if shock.mean() > _LONG_SHOCK or shock[-raw.pace.cycle :].any():
        assert raw.days is not None
        first, last = raw.days[np.flatnonzero(shock)[[0, -1]]]
        text = (
            f"{shock.sum()} period(s) from {first} to {last} were set aside in every series, as a "
            "shock that was made good at least in part. If that is right, list them under ignore; "
            "if they were ordinary trade, set clean: false"
        )
        yield Note("warning", "shock", text)


def _dormant(y: FloatArray, pace: Pace) -> BoolArray:
    """A year or more at next to nothing, and the climb out of it, say nothing of a season."""
    blocks, year = past_blocks(y, pace.block), pace.cycle // pace.block
    if blocks.shape[1] <= year:
        return np.zeros(y.shape, np.bool_)
    now = np.median(np.nan_to_num(blocks[:, -year:]), axis=1, keepdims=True)
    before = np.cumsum(blocks >= _AWAKE * now, axis=1) == 0
    before &= (np.count_nonzero(before & (blocks < _DORMANT * now), axis=1) >= year)[:, None]
    flags = np.repeat(before, pace.block, axis=1)
    return np.pad(flags, [(0, 0), (y.shape[1] % pace.block, 0)], mode="edge")
