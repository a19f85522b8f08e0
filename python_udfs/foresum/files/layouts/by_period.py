"""A table with a column per period, or a grid of months and years."""

import re
from dataclasses import replace

import polars as pl

from foresum.errors import ForesumError, listing
from foresum.files.axes import Across
from foresum.files.cells import LINE, Row, count_filled, heading, letter_of
from foresum.files.layouts.reader import ACROSS, Headed, Reader
from foresum.files.layouts.repeats import without_copies
from foresum.files.numbers import any_number
from foresum.hierarchy import names
from foresum.jobs.measures import likeliest

_HEADING = "heading"  # the name of a row of the header that the job has no name for
_NO_AMOUNT = names.PERCENT, names.CHANGE
_NO_PERIOD = *_NO_AMOUNT, names.NAMED_TOTAL, names.RUNNING_SUM, names.NAMED_SUMMARY


def by_period(reader: Reader) -> pl.DataFrame:
    table, dimensions, notes = reader.table, reader.wanted.dimensions, reader.notes
    table.refuse_twins(dimensions)
    periods, taken = _periods(reader), {*reader.keys.values(), *reader.axes.down}
    edge = table.columns.index(next(iter(periods)))
    # Columns of labels with no heading go to the names that were not found, in order.
    bare = [c for c in table.columns[:edge] if c not in taken and not table.headings(c)]
    texts = [c for c in bare if not any_number(table.body, [c]).all()]
    absent = [name for name in dimensions if name not in reader.keys]
    if len(absent) == 1 and is_indented(table.body, texts):
        table = replace(table, body=table.body.with_columns(pl.coalesce(texts)))
    keys = reader.keys | dict(zip(absent, texts or bare, strict=False))
    columns = _headed(reader, periods, [name for name in absent if name not in keys])
    notes.infos.append(f"it was read as a column per period, {len(columns)} of them")

    rest = [c for c in table.columns[edge:] if c not in columns and c not in taken]
    numeric = [c for c in rest if table.has_numbers(c)]
    if others := [(table.headings(c) or [letter_of(c)])[0] for c in numeric if c not in periods]:
        shown = listing(dict.fromkeys(others))
        notes.infos.append(f"these columns are no periods, and were left out: {shown}")
    reader.table = table.without([c for c in rest if c in numeric or not table.headings(c)])
    rows = reader.rows(reader.axes.down, keys, list(columns))
    return reader.melted(without_copies(rows, list(columns), notes), keys, columns)


def is_indented(rows: pl.DataFrame, columns: list[str]) -> bool:
    """Whether some columns hold one label a row, further right where it is a part of another."""
    counts = count_filled(columns)
    return len(columns) > 1 and rows.select((counts <= 1).all()).item()


def _periods(reader: Reader) -> Across:
    """With the columns that a period is merged over."""
    table, axes = reader.table, reader.axes
    line, found, last = axes.lines[0], Across(), None
    for column in table.columns:
        text = next(row[column] for row in table.header if row[LINE] == line) or ""
        if column in axes.across:
            last = found[column] = axes.across[column]
        elif column in (*reader.keys.values(), *axes.down):
            last = None
        elif text:
            # A heading with digits is meant for a period, so it goes on, to be refused if unclear.
            is_meant = re.search(r"\d\d", text) and not any(
                names.says(own, text) for own in _NO_PERIOD
            )
            last = text if is_meant and table.has_numbers(column) else None
            found |= {column: last} if last else {}
        elif last and any(row[column] for row in table.header if row[LINE] > line):
            found |= {column: last} if table.has_numbers(column) else {}
    return found


def _headed(reader: Reader, periods: Across, absent: list[str]) -> Headed:
    """Other rows of the header may name measures, or give the labels that are `absent`."""
    rows = [row for row in reader.table.merged if row[LINE] not in reader.axes.lines]
    for row in rows:
        periods = _of_one_measure(reader, periods, row)
        if not (absent or reader.wanted.filters_by(_HEADING)):
            periods = _without_plans(reader, periods, row)
    rows = [row for row in rows if len({row[column] for column in periods}) > 1]
    if len(rows) < len(absent):
        raise reader.unknown(absent[0])
    named = dict(zip(reversed([_HEADING, *absent]), reversed(rows), strict=False))
    cells = {(text, *(named[name][c] for name in absent)) for c, text in periods.items()}
    if len(cells) < len(periods) and not reader.wanted.filters_by(_HEADING):
        _doubt_adding(reader, periods, None if _HEADING in absent else named.get(_HEADING))
    return {
        column: {ACROSS: text} | {name: row[column] for name, row in named.items()}
        for column, text in periods.items()
    }


def _of_one_measure(reader: Reader, periods: Across, row: Row) -> Across:
    """The columns that a row heads with the value's name, or else with no percentage or change."""
    value = heading(reader.wanted.value)
    if named := {c: text for c, text in periods.items() if heading(row[c]) == value}:
        return named
    derived = {row[c]: None for c in periods if any(names.says(own, row[c]) for own in _NO_AMOUNT)}
    amounts = {c: text for c, text in periods.items() if row[c] not in derived}
    if derived and set(amounts.values()) == set(periods.values()):
        reader.notes.warnings.append(
            f"these columns are no amounts, and were left out: {listing(derived)}"
        )
        return amounts
    return periods


def _without_plans(reader: Reader, periods: Across, row: Row) -> Across:
    """Months that are headed Forecast, beside or after the actuals, are no history."""
    plans = {row[c]: None for c in periods if names.says(names.PLAN, row[c])}
    actuals = {c: text for c, text in periods.items() if row[c] not in plans}
    if not (plans and actuals):
        return periods
    reader.notes.warnings.append(
        f"these columns are no actuals, and were left out: {listing(plans)}. To keep them, list "
        f"every '{_HEADING}' to read under where"
    )
    return actuals


def _doubt_adding(reader: Reader, periods: Across, row: Row | None) -> None:
    """Blocks of periods side by side may be parts of a whole. Columns under a period seldom are."""
    cause = "a period has several columns"
    way_out = "Leave some out with range, or with their letters under skip"
    if row:
        kinds = list(dict.fromkeys(row[column] for column in periods))
        cause += f" ({listing(kinds)})"
        way_out = f"Name one as value_column, or add '{_HEADING}' to structure"
        if row[LINE] > reader.axes.lines[0]:
            remedy = {"value_column": likeliest(kinds)}
            raise ForesumError(f"{cause}. {way_out}.", remedy)
    reader.notes.warnings.append(f"{cause}, which are added together. {way_out}")
