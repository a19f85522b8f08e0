"""Which rows a job sums: by `where` and `totals`, and by the columns outside its structure."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import polars as pl

from foresum.errors import unknown
from foresum.frames import Relation, fetch, literal, quoted
from foresum.hierarchy.sums import find_sums, is_named_total
from foresum.jobs.columns import require_column
from foresum.jobs.duplicates import duplicated_rows
from foresum.jobs.job import Finding
from foresum.jobs.measures import doubt_of_adding
from foresum.jobs.settings import Settings

_MOST_MEMBERS = 60  # a column with more names things, such as customers, and not kinds of row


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

    Returns the SQL condition that leaves out the totals, and what the user should hear.
    """
    settled = {name.lower() for name in (*settings.where, *(settings.totals or ()))}
    others = {name: quoted(c) for name, c in columns.others.items() if name.lower() not in settled}
    keys = ", ".join(map(quoted, [*columns.time, *columns.dimensions]))
    counts = "".join(f", approx_count_distinct({column})" for column in others.values())
    [(rows, cells, *sizes)] = table.aggregate(
        f"count(*), count(distinct hash({keys})) {counts}"
    ).fetchall()
    if rows == cells:
        return "true", []
    conditions, found = ["true"], []
    for (name, column), size in zip(others.items(), sizes, strict=True):
        kept = table.filter(" and ".join(conditions))
        splits = f"count(distinct hash({keys}, {column})) > count(distinct hash({keys}))"
        if not (1 < size <= _MOST_MEMBERS and kept.aggregate(splits).fetchall()[0][0]):
            continue
        grid = _by_label_and_time(kept, column, columns)
        labels, values = grid["label"].to_list(), grid.drop("label").to_numpy()
        if doubt := doubt_of_adding(name, labels, values):
            found.append(Finding("warning", "measures", doubt))
        sums = find_sums(values, [None if is_named_total(own) else own for own in labels])
        for label in (labels[s.member] for s in sums if s.is_sure and settings.totals is not False):
            conditions.append(f"cast({column} as varchar) is distinct from {_label(label)}")
            note = f"the rows where {name} is '{label or ''}' sum the others, and are left out"
            found.append(Finding("warning", "total_row", note))
    if repeats := duplicated_rows(table, columns.time, columns.dimensions, columns.value):
        found.append(Finding("warning", "repeated_rows", repeats))
    return " and ".join(conditions), found


def _by_label_and_time(table: Relation, column: str, columns: Columns) -> pl.DataFrame:
    label, time = f"cast({column} as varchar)", f"hash({', '.join(map(quoted, columns.time))})"
    amount = f"sum(try_cast({quoted(columns.value)} as double))"
    sums = table.aggregate(f"{label} as label, {time} as time, {amount}", f"{label}, {time}")
    ranked = fetch(sums).with_columns(pl.col("time").rank("dense"))
    return ranked.pivot("time", index="label", sort_columns=True).sort("label")


def _label(label: str | None) -> str:
    return "null" if label is None else literal(label)
