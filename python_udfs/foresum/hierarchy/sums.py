"""Find the members of a column that are sums of other members, from their numbers."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, IntArray

_NEAR = 0.03  # of a total may be rounding, or parts too small to be listed
_NEAR_IF_NAMED = 0.1
_FEWEST_PERIODS = 4
_CHANCE = 0.3  # an unrelated series scores 1 or more in `_evidence`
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
        for parts, near, is_named in _guesses(member, smaller, known, sizes, labels, hunt):
            if (
                abs(sizes[parts].sum() - sizes[member]) > 0.25 * sizes[member]
                and known[parts].min() >= 0
            ):
                continue
            is_named = is_named or bool(stands_for[member])
            if (sure := _evidence(values[member], values[parts], near, is_named)) is not None:
                found.append(Sum(member, parts.tolist(), sure))
                left[member] = not sure
                break
    return found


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
) -> Iterator[tuple[IntArray, float, bool]]:
    """Sets that it may be the sum of, how near it must come, and whether its label says so."""
    yield smaller, _NEAR if labels[member] else _NEAR_IF_NAMED, False
    if code := labels[member]:
        under = smaller[[(labels[i] or "").startswith(code) for i in smaller.tolist()]]
        if len(under):
            yield under, _NEAR, code.isupper() and str(labels[under[0]]).isalnum()
    if hunt and len(smaller) > 2:
        from scipy.optimize import nnls  # slow to import, and seldom needed

        with suppress(RuntimeError):
            weights = (
                nnls((known[smaller] / sizes[smaller, None]).T, known[member])[0] / sizes[smaller]
            )
            if (weights > 0.5).any():
                yield smaller[weights > 0.5], _NEAR / 6, False


def _evidence(total: FloatArray, parts: FloatArray, near: float, is_named: bool) -> bool | None:
    """None if it is not their sum; otherwise whether that cannot be chance."""
    given = ~np.isnan(total) & (total != 0)
    total, parts = total[given], np.nan_to_num(parts[:, given])
    # A part may be withheld now and then.
    close = np.abs(total - parts.sum(axis=0)) <= near * np.abs(total)
    if close.mean() < 0.8:
        return None
    total, parts = total[close], parts[:, close]
    gap = total - parts.sum(axis=0)
    is_exact = bool(np.abs(gap).max() <= 1e-9 * np.abs(total).max())
    if is_named and is_exact:
        return True
    if len(parts) < 2 or len(total) < _FEWEST_PERIODS:
        return None
    # A true total follows each part's own ups and downs. Parts that have none prove nothing.
    shares = parts.sum(axis=1, keepdims=True) / total.sum()
    own = np.linalg.norm(np.diff(parts - shares * total))
    if own <= 1e-9 * np.linalg.norm(total):
        return False if is_exact else None
    if np.linalg.norm(np.diff(gap - total * gap.sum() / total.sum())) > _CHANCE * own:
        return None
    # Small counts and straight lines add up by chance.
    bends = np.abs(np.diff(parts, 2)).max() > 1e-9 * np.abs(total).max()
    return bool(bends and (len(np.unique(total)) >= _FEWEST_PERIODS or is_named))
