"""The structure that a table's columns of labels suggest."""

from math import prod

import polars as pl

from foresum.files.layouts.body import is_written_once
from foresum.hierarchy.names import NAMED_TOTAL

_MOST_CHAINS, _MOST_LEVELS = 3, 24  # more than a person reads, and each multiplies the work
_FEWEST_ROWS = 12  # for the usual leaf, unless there are fewer periods; less is no history


def chains_of(
    rows: pl.DataFrame, labels: list[str], codes: list[str], is_wide: bool
) -> tuple[list[list[str]], list[str]]:
    """Chains of nested columns to cross, and the other columns that could be. `when` is the period.

    A column nests in another if each of its labels has one parent there.
    """
    rows = rows.with_columns(
        rows[own].forward_fill() for own in labels[:-1] if is_written_once(rows[own])
    )
    for label in labels:
        if not (is_sum := rows[label].str.contains(NAMED_TOTAL).fill_null(False)).all():
            rows = rows.filter(~is_sum)
    most = len(rows) if is_wide else 2 * len(rows) / min(rows["when"].n_unique(), 2 * _FEWEST_ROWS)
    counts = {own: rows[own].drop_nulls().n_unique() for own in labels}
    fit = [
        own
        for own in labels
        if 1 < counts[own] <= most
        and 2 * rows[own].count() >= len(rows)
        and rows.n_unique(["when", own]) > rows["when"].n_unique()
    ]
    plain = ["when", *(own for own in fit if own not in codes)]
    # A code adds nothing where the names already tell the rows apart.
    needed = [
        own for own in fit if own in plain or rows.n_unique([*plain, own]) > rows.n_unique(plain)
    ]
    chains: list[list[str]] = []
    # Of a code and a name for one thing, the fuller comes first and stays.
    for column in sorted(_without_synonyms(rows, needed), key=counts.__getitem__):
        parents = [own for own in chains if _nests(rows, column, own[-1])]
        if parents:
            max(parents, key=len).append(column)
        else:
            chains.append([column])

    def cells(own: list[list[str]], *more: str) -> int:
        return rows.n_unique([*more, *(column for chain in own for column in chain)])

    # A chain that the others settle, such as a shop's type, only multiplies the levels.
    for chain in sorted(chains, key=lambda own: (len(own), counts[own[-1]])):
        rest = [own for own in chains if own is not chain]
        chains = rest if cells(rest, "when") == cells(chains, "when") else chains
    kept: list[list[str]] = []
    for chain in sorted(chains, key=lambda own: labels.index(own[0])):
        more = [*kept, chain]
        is_small = len(more) <= _MOST_CHAINS and prod(len(own) + 1 for own in more) <= _MOST_LEVELS
        kept = more if is_small and cells(more) <= most else kept
    return kept, [own for own in fit if not any(own in chain for chain in kept)]


def _nests(rows: pl.DataFrame, column: str, parent: str) -> bool:
    both = rows.select(column, parent).drop_nulls(column).unique()
    return both[column].is_unique().all() and both[parent].null_count() <= 1


def _without_synonyms(rows: pl.DataFrame, columns: list[str]) -> list[str]:
    def fullness(column: str) -> tuple[int, bool, float]:
        is_name = not rows[column].str.contains(r"\d{3}").all()
        return rows[column].count(), is_name, rows[column].unique().str.len_chars().mean()  # type: ignore[return-value]

    kept: list[str] = []
    for column in sorted(columns, key=fullness, reverse=True):
        if not any(_nests(rows, column, own) and _nests(rows, own, column) for own in kept):
            kept.append(column)
    return sorted(kept, key=columns.index)
