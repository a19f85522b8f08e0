"""Find the members of a column that are sums of other members, from their numbers."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, IntArray

SAME = 0.005  # of a total may be rounding
_NEAR = 0.03  # of a total may be rounding, or parts too small to be listed
_NEAR_IF_NAMED = 0.1
_FEWEST_PERIODS = 4
_FEWEST_NEAR = 6  # periods, to judge a name by numbers that come near and no more
_MOST_WITHHELD = 0.2  # of the periods, in which a part may be missing
_CHANCE = 0.3  # of the parts' own ups and downs may be missed; an unrelated series misses them all
# Logs of the odds against chance, to leave a member out: by numbers alone, or with a name too.
SURE, SURE_IF_NAMED = 14.0, 9.0
_ROUNDING = 0.5  # whole numbers cannot miss each other by less
_MOST_SEARCHED, _LARGEST_TRIED = 300, 12


class Sum(NamedTuple):
    member: int
    parts: list[int]
    is_sure: bool


def find_sums(
    values: FloatArray, labels: Sequence[str | None], parent: str | None = None, search: bool = True
) -> list[Sum]:
    """Among (members, periods) values, with NaN where there is no row.

    Members are taken from the smallest up, so that subtotals are out of the way of totals. `search`
    allows a slower hunt where there are more members than periods.
    """
    known = np.nan_to_num(values)
    sizes, found = np.abs(known).sum(axis=1), list[Sum]()
    # On a tie, the one that reads like a total is the total.
    stands_for = np.array([label in (None, parent) for label in labels])
    order = np.lexsort((stands_for, -np.array([len(label or "") for label in labels]), sizes))
    order, left = order[sizes[order] > 0], np.ones(len(values), np.bool_)
    fitted, largest = _in_span(known[order]), len(order) - _LARGEST_TRIED
    for place, member in enumerate(order.tolist()):
        if not (
            place
            and (
                fitted[place]
                or place >= largest
                or stands_for[member]
                or len(order) <= _MOST_SEARCHED
            )
        ):
            continue
        smaller = order[:place][left[order[:place]]]
        hunt = fitted[place] or (
            search and place >= largest and known.shape[1] - 2 < len(smaller) <= _MOST_SEARCHED
        )
        for parts, near, sure_at in _guesses(member, smaller, known, sizes, labels, hunt):
            if (
                abs(sizes[parts].sum() - sizes[member]) > 0.25 * sizes[member]
                and known[parts].min() >= 0
            ):
                continue
            sure_at = 0.0 if stands_for[member] else sure_at
            if (sure := _evidence(values[member], values[parts], near, sure_at)) is not None:
                found.append(Sum(member, parts.tolist(), sure))
                left[member] = not sure
                break
    return found


def is_surely_equal(total: FloatArray, whole: FloatArray) -> bool:
    """In every period, in numbers too large to agree by chance: a count n varies by its root."""
    is_close = np.abs(total - whole) <= SAME * np.abs(whole)
    odds = np.log(np.sqrt(2 * np.pi * np.abs(np.unique(total[total != 0]))).clip(1, 1 / SAME)).sum()
    return bool(is_close.all() and (odds >= SURE_IF_NAMED or (total % 1 != 0).any()))


def odds_of_holding(total: FloatArray, parts: FloatArray) -> float:
    """The log odds against chance that it has their own ups and downs, whatever else it holds."""
    given = (total != 0) & parts.any(axis=0)
    total, parts = total[given], parts[:, given]
    whole = parts.sum(axis=0)
    if len(parts) < 2 or len(total) < _FEWEST_NEAR or not (total.sum() and whole.sum()):
        return 0.0
    rounding = _ROUNDING * np.sqrt(len(total)) * (total % 1 == 0).all()
    missed = max(_own_moves(whole[None], total), rounding, 1e-9 * np.abs(total).max())
    own = max(_own_moves(parts, whole), missed)
    return float(np.count_nonzero(np.diff(parts).any(axis=0)) * np.log(own / missed))


def _own_moves(parts: FloatArray, total: FloatArray) -> float:
    """The size of their ups and downs, less what they share, which any sibling would follow too."""
    shares = parts.sum(axis=1, keepdims=True) / total.sum()
    return float(np.linalg.norm(np.diff(parts - shares * total)))


def _in_span(rows: FloatArray) -> FloatArray:
    """Whether each row is all but a mix of the earlier ones, where periods are enough to tell."""
    count = min(len(rows), rows.shape[1] - 2)
    found = np.zeros(len(rows))
    if count > 2:
        rest = np.abs(np.diagonal(np.linalg.qr(rows[:count].T, "r")))
        found[:count] = rest < 0.1 * np.linalg.norm(np.diff(rows[:count]), axis=1)
    return found


def _guesses(
    member: int,
    smaller: IntArray,
    known: FloatArray,
    sizes: FloatArray,
    labels: Sequence[str | None],
    hunt: bool,
) -> Iterator[tuple[IntArray, float, float]]:
    """Sets that it may be the sum of, how near it must come, and the odds that make it sure."""
    yield smaller, _NEAR if labels[member] else _NEAR_IF_NAMED, SURE
    if code := labels[member]:
        under = smaller[[(labels[i] or "").startswith(code) for i in smaller.tolist()]]
        if len(under):
            is_coded = code.isupper() and str(labels[under[0]]).isalnum()
            yield under, _NEAR, SURE_IF_NAMED if is_coded else SURE
    if hunt and len(smaller) > 2:
        from scipy.optimize import nnls  # slow to import, and seldom needed

        with suppress(RuntimeError):
            weights = (
                nnls((known[smaller] / sizes[smaller, None]).T, known[member])[0] / sizes[smaller]
            )
            if (weights > 0.5).any():
                # Some subset of many members fits by chance.
                yield smaller[weights > 0.5], _NEAR / 6, SURE + len(smaller) * np.log(2)


def _evidence(total: FloatArray, parts: FloatArray, near: float, sure_at: float) -> bool | None:
    """None if it is not their sum; else whether the log odds against chance reach `sure_at`."""
    given = ~np.isnan(total) & (total != 0)
    total, parts = total[given], np.nan_to_num(parts[:, given])
    close = np.abs(total - parts.sum(axis=0)) <= near * np.abs(total)
    if close.mean() < 1 - _MOST_WITHHELD:
        return None
    total, parts = total[close], parts[:, close]
    gap, nothing = total - parts.sum(axis=0), 1e-9 * np.abs(total).max()
    is_exact, is_named = bool(np.abs(gap).max() <= nothing), sure_at < SURE
    if is_exact and not sure_at:
        return True
    # Flat fees and straight lines agree with no cause, so only the ups and downs are evidence.
    bends = np.count_nonzero((np.abs(np.diff(parts, 2)) > nothing).any(axis=0))
    if is_exact and is_named and len(np.unique(total)) > _FEWEST_PERIODS:
        own = float(np.linalg.norm(np.diff(parts)))
    elif len(parts) < 2 or len(total) < _FEWEST_PERIODS:
        return None
    else:
        own = _own_moves(parts, total)
    if own <= nothing * len(total):
        return False if is_exact else None
    missed = _own_moves(gap[None], total)
    if missed > _CHANCE * own:
        return None
    missed = max(missed, nothing, _ROUNDING * np.sqrt(len(total)) * (total % 1 == 0).all())
    odds = (bends + 1) * np.log(own / missed) - np.count_nonzero(~close) * np.log(len(close))
    return bool(bends > 1 and odds >= sure_at)
