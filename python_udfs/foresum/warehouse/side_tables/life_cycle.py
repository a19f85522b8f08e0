"""A job's `life_cycle`, as a list or a table, placed on its leaves and periods."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from math import isfinite

import numpy as np
import polars as pl

from foresum.errors import ForesumError, about
from foresum.fitting.basis import Basis
from foresum.frames import fetch, quoted
from foresum.hierarchy.history import History
from foresum.hierarchy.life_cycle import LifeCycle, Link
from foresum.jobs.columns import describe, find_column, own_name
from foresum.jobs.job import Finding, Job
from foresum.jobs.life_cycle import Entry, Labels, parse_entries, resolve
from foresum.jobs.settings import Settings
from foresum.warehouse.side_tables.periods import periods_covered
from foresum.warehouse.side_tables.table import Tables

_DONORS = "like", "replaces"
_REMARKS = "note", "notes", "comment", "reason"


def new_leaves(settings: Settings, tables: Tables, leaves: list[Labels]) -> list[Labels]:
    """Those that the life cycle adds to the input's."""
    with about("life_cycle"):
        found = resolve(_entries(settings, tables), leaves, settings.parsed_structure)
    return sorted({pair.leaf for pair in found.pairs} - set(leaves), key=str)


def with_life_cycle(job: Job, tables: Tables) -> Job:
    if not job.settings.life_cycle:
        return job
    basis = _with_nothing_after_ends(replace(job.basis, life=_read(job, tables)))
    return replace(job, basis=basis, findings=(*job.findings, *_doubts(basis)))


def _with_nothing_after_ends(basis: Basis) -> Basis:
    """A line that has ended has no gaps to fill."""
    is_over, hours = basis.has_ended, basis.hours

    def cut(own: History) -> History:
        leaves = np.where(is_over & own.estimated, 0.0, own.leaves)
        return replace(own, leaves=leaves, estimated=own.estimated & ~is_over)

    if hours:
        by_hour = is_over[:, hours.clock.day[: hours.seen].clip(None, is_over.shape[1] - 1)]
        values = np.where(by_hour & hours.estimated, 0.0, hours.values)
        hours = replace(hours, values=values, estimated=hours.estimated & ~by_hour)
    below = basis.denominators and cut(basis.denominators)
    return replace(basis, history=cut(basis.history), denominators=below, hours=hours)


def _read(job: Job, tables: Tables) -> LifeCycle:
    labels = job.series["labels"][job.hierarchy.leaves].to_list()
    leaves = {tuple(own): number for number, own in enumerate(labels)}
    with about("life_cycle"):
        entries, structure = _entries(job.settings, tables), job.settings.parsed_structure
        found = resolve(
            entries, [*compress(leaves, ~np.isnan(job.history.leaves[:, -1]))], structure
        )
        texts = {text for own in entries for text in (own.starts, own.ends) if text is not None}
        periods = periods_covered(job, tables, texts)
        starts = {i: periods[own.starts][0] for i, own in enumerate(entries) if own.starts}
        stops = {i: periods[own.ends][1] + 1 for i, own in enumerate(entries) if own.ends}
        for i in (i for i in starts.keys() & stops if stops[i] <= starts[i]):
            name = describe(structure, entries[i].subject)
            raise ForesumError(f"{name} ends before it starts. Correct one of them.")
        for i in {pair.entry for pair in found.pairs} - set(starts):
            own = job.history.leaves[[leaves[pair.leaf] for pair in found.pairs if pair.entry == i]]
            if not len(sold := np.flatnonzero((np.abs(own) > 0).any(axis=0))):
                name = describe(structure, entries[i].subject)
                raise ForesumError(f"{name} has no history yet. Add starts, its first period.")
            starts[i] = int(sold[0])
    links, ends = [], [(leaves[leaf], stops[i]) for leaf, i in found.ends]
    for leaf, donor, i, not_before, not_after in found.pairs:
        start, entry = max(starts[j] for j in (i, *not_before)), entries[i]
        links.append(Link(leaves[leaf], leaves[donor], start, entry.scale or 1, entry.replaces, i))
        ends += [(leaves[leaf], starts[j]) for j in not_after]
    return LifeCycle(tuple(links), tuple(ends))


def _doubts(basis: Basis) -> Iterator[Finding]:
    """Where the rows say otherwise."""
    assert basis.life
    life, history, n = basis.life, basis.history, basis.history.periods
    has_sold, is_open = np.abs(history.leaves) > 0, basis.open_shares(np.array([n - 1])) > 0
    is_lent = np.abs(basis.lent.history.leaves[:, -basis.pace.cycle :]) > 0
    begun = {link.entry for link in life.links if has_sold[link.leaf].any()}
    alive = {link.entry for link in life.links if is_lent[link.leaf].any()}
    found = {
        "it has sales in the last period, when life_cycle has it closed. Check its dates": (
            np.flatnonzero(has_sold[:, -1] & ~is_open[:, -1]).tolist()
        ),
        "it was to start by now and has no sales, so it is forecast as if it started next": [
            link.leaf
            for link in life.links
            if link.start < n and is_open[link.leaf, -1] and link.entry not in begun
        ],
        "the line that lends it a history has sold nothing for a year, so it is forecast as zero": [
            link.leaf for link in life.links if link.start >= n and link.entry not in alive
        ],
    }
    for message, leaves in found.items():
        for leaf in dict.fromkeys(leaves):
            yield Finding("warning", "life_cycle", message, history.hierarchy.leaves.start + leaf)


def _entries(settings: Settings, tables: Tables) -> list[Entry]:
    structure = settings.parsed_structure
    if "life_cycle" not in tables.relations:
        return parse_entries(settings.life_cycle, structure)
    table = tables.session.sql(f"from {tables.relations['life_cycle']}")
    texts = (
        f"{quoted(name)}" if kind.id == "struct" else f"nullif(cast({quoted(name)} as varchar), '')"
        for name, kind in zip(table.columns, table.types, strict=True)
    )
    named = (f"{text} as {quoted(name)}" for text, name in zip(texts, table.columns, strict=True))
    rows = fetch(table.select(", ".join(named)))
    filled = rows.filter(pl.any_horizontal(pl.all().is_not_null()))
    return parse_entries(
        [_as_entry(own, structure.columns) for own in filled.to_dicts()], structure
    )


def _as_entry(row: dict[str, object], dimensions: tuple[str, ...]) -> dict[str, object]:
    """A table has a column for each label of a donor, such as like_shop."""
    found, donors = dict[str, object](), dict[str, dict[str, object]]()
    for name, value in row.items():
        key, _, column = name.lower().partition("_")
        is_blank = value is None or (isinstance(value, dict) and set(value.values()) == {None})
        if find_column(name, dimensions):
            found[name] = value
        elif is_blank or name.lower() in _REMARKS:
            continue
        elif key in _DONORS and column:
            donors.setdefault(own_name(key, dimensions), {})[column] = value
        else:
            found[name.lower()] = _number(value) if name.lower().endswith("scale") else value
    return found | donors


def _number(text: object) -> object:
    try:
        return number if isfinite(number := float(str(text))) else text
    except ValueError:
        return text
