"""Which rows a job sums: by `where` and `totals`, and by the columns outside its structure."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from foresum.arrays import FloatArray
from foresum.errors import listing, unknown
from foresum.frames import Relation, fetch, literal, quoted
from foresum.hierarchy.members import judge_members
from foresum.hierarchy.names import PERCENT, says
from foresum.jobs.columns import require_column
from foresum.jobs.duplicates import duplicated_rows
from foresum.jobs.job import Finding
from foresum.jobs.measures import UNIT_COLUMN, are_measures, are_units, doubt_of_adding, likeliest
from foresum.jobs.misreadings import lost_thousands, thirteenth_months
from foresum.jobs.settings import Settings

_MOST_MEMBERS = 60  # a column with more names things, such as customers, and not kinds of row
_MOST_MEASURES = 8
_LARGEST_PERCENTAGE = 1000  # on average; a column that says "percent" of larger values is no unit


class Columns(NamedTuple):
    """Of a job's input."""

    time: Sequence[str]
    dimensions: Sequence[str]
    value: str
    others: Mapping[str, str]  # those that hold text, under the user's names for them


def asked_for(table: Relation, columns: Mapping[str, str], settings: Settings) -> str:
    """The SQL condition of `where` and `totals`. `columns` maps the user's names to the table's."""
    conditions = ["true"]
    for key, chosen, sign in (("where", settings.where, ""), ("totals", settings.totals, "not ")):
        for name, labels in (chosen or {}).items():
            text = f"cast({quoted(columns[require_column(name, list(columns))])} as varchar)"
            held = [own for (own,) in table.select(text).distinct().fetchall()]
            for label in (label for label in labels if label not in held):
                raise unknown(f"{name} under {key}:", label, sorted(filter(None, held)), most=12)
            tests = [f"{text} is not distinct from {_label(own)}" for own in labels]
            conditions.append(f"{sign}({' or '.join(tests) or 'false'})")
    return " and ".join(conditions)


def summed_over(table: Relation, columns: Columns, settings: Settings) -> tuple[str, list[Finding]]:
    """Rows that share a leaf and a time are summed. Some are totals, or should not be added.

    Returns the SQL condition that leaves those out, and what the user should hear.
    """
    settled = {name.lower() for name in (*settings.where, *(settings.totals or ()))}
    dimensions = dict(zip(settings.parsed_structure.columns, columns.dimensions, strict=True))
    inside, outside = (
        {name: quoted(column) for name, column in own.items() if name.lower() not in settled}
        for own in (dimensions, columns.others)
    )
    conditions, found = ["true"], list[Finding]()

    def leave_out(condition: str, finding: Finding) -> None:
        nonlocal table
        conditions.append(condition)
        found.append(finding)
        table = table.filter(condition)

    may_leave_out, months = settings.totals is not False, settings.time_column[-1]
    if may_leave_out and (year := thirteenth_months(table, columns.time, columns.value, months)):
        leave_out(*year)
    for name, column in (inside | outside).items() if may_leave_out else ():
        for label in _percentages(table, name, column, columns.value):
            note = f"the rows where {name} is '{label}' are no amounts, and are left out"
            leave_out(_is_not(column, label), Finding("warning", "measures", note))
    found += filter(None, [lost_thousands(table, columns.value)])
    for name, column in (inside | outside).items():
        found += _mixed_units(table, name, column, columns.value)

    keys = _listed([*columns.time, *columns.dimensions])
    counts = "".join(f", approx_count_distinct({own})" for own in (inside | outside).values())
    [(rows, cells, *counted)] = table.aggregate(
        f"count(*), count(distinct hash({keys})) {counts}"
    ).fetchall()
    sizes = dict(zip(inside | outside, counted, strict=True))
    for name, column in inside.items():
        if sizes[name] <= _MOST_MEASURES:
            found += _measures_in_structure(table, name, column, columns.value)
    if rows == cells:
        return " and ".join(conditions), found
    repeats = duplicated_rows(table, columns.time, columns.dimensions, columns.value)
    for name, column in outside.items():
        splits = f"count(distinct hash({keys}, {column})) > count(distinct hash({keys}))"
        if not (0 < sizes[name] <= _MOST_MEMBERS and table.aggregate(splits).fetchall()[0][0]):
            continue
        labels, values = sums_by_label(table, columns.others[name], columns)
        if doubt := doubt_of_adding(name, labels, values):
            found.append(Finding("warning", "measures", doubt))
        verdicts = judge_members(values, labels) if may_leave_out else []
        for member, is_left_out, why in verdicts:
            note = f"where {name} is '{labels[member] or ''}': {why}"
            finding = Finding("warning", "total_row", note)
            if is_left_out:
                leave_out(_is_not(column, labels[member]), finding)
            else:
                found.append(finding)
    if repeats:
        found.append(Finding("warning", "repeated_rows", repeats))
    return " and ".join(conditions), found


def _sizes(table: Relation, column: str, value: str) -> dict[str | None, float]:
    """The usual size of each label's values."""
    label, size = f"cast({column} as varchar)", f"avg(abs(try_cast({quoted(value)} as double)))"
    return dict(table.aggregate(f"{label}, coalesce({size}, 0)", label).order("1").fetchall())


def _percentages(table: Relation, name: str, column: str, value: str) -> list[str | None]:
    """The labels of a column of units that say percent, if others do not."""
    sizes = _sizes(table, column, value) if UNIT_COLUMN.fullmatch(name) else {}
    found = [
        own for own, size in sizes.items() if says(PERCENT, own) and size < _LARGEST_PERCENTAGE
    ]
    return found if len(found) < len(sizes) else []


def _mixed_units(table: Relation, name: str, column: str, value: str) -> Iterator[Finding]:
    if UNIT_COLUMN.fullmatch(name) and are_units(labels := list(_sizes(table, column, value))):
        note = (
            f"column '{name}' has the units {listing(labels)}, and their rows are added together. "
            "Under where, list the one that you mean, or all of them if the values are not in those"
        )
        yield Finding("warning", "measures", note)


def _measures_in_structure(
    table: Relation, name: str, column: str, value: str
) -> Iterator[Finding]:
    sizes = _sizes(table, column, value)
    if are_measures(labels := list(sizes)):
        note = (
            f"{listing(labels)} look like different measures, yet the total adds them together. "
            f"Pick one, as in where: {{{name}: {likeliest(labels, list(sizes.values()))}}}, or "
            "list them all there if they are parts of one whole"
        )
        yield Finding("warning", "measures", note)


def sums_by_label(
    table: Relation, column: str, columns: Columns
) -> tuple[list[str | None], FloatArray]:
    """A column's labels, and their (labels, periods) sums in the order of time."""
    label, time = f"cast({quoted(column)} as varchar)", f"concat_ws(' ', {_listed(columns.time)})"
    amount = f"sum(try_cast({quoted(columns.value)} as double))"
    sums = table.aggregate(f"{label} as label, {time} as time, {amount}", f"{label}, {time}")
    dated = fetch(sums.select("*, foresum_date(time, true) as day")).sort("day", "time")
    ranked = dated.with_columns(pl.col("time").rle_id()).drop("day")
    grid = ranked.pivot("time", index="label").sort("label")
    return grid["label"].to_list(), grid.drop("label").to_numpy()


def _listed(columns: Sequence[str]) -> str:
    return ", ".join(map(quoted, columns))


def _is_not(column: str, label: str | None) -> str:
    return f"cast({column} as varchar) is distinct from {_label(label)}"


def _label(label: str | None) -> str:
    return "null" if label is None else literal(label)
