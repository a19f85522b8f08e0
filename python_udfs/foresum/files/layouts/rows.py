"""A table as a row for each value. Its layout follows from which of the job's names it has."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from foresum.errors import ForesumError, listing
from foresum.files.axes import axes_of
from foresum.files.cells import letter_of, matcher
from foresum.files.layouts.by_period import by_period
from foresum.files.layouts.by_series import by_series
from foresum.files.layouts.reader import Reader
from foresum.files.table import SHEET, Notes, Table, Wanted


def rows_of(table: Table, wanted: Wanted, skip: Sequence[str], notes: Notes) -> pl.DataFrame:
    """Each has its `line`, `time_text`, `text` and labels."""
    table = without_skipped(table, wanted, skip)
    reader = Reader(table, wanted, axes_of(table, wanted), skip, notes)
    if reader.axes.across:
        return by_period(reader)
    columns = reader.keys if wanted.value in reader.found else reader.found.keys() & reader.keys
    return _long(reader) if len(columns) == len(wanted.dimensions) else by_series(reader)


def without_skipped(table: Table, wanted: Wanted, skip: Sequence[str]) -> Table:
    """Less the columns and the rows of the header that `skip` lists. The body's rows come later."""
    if not skip:
        return table
    fits, time = matcher(skip), axes_of(table, wanted).down
    letters = {own.upper() for own in skip if len(own) <= 3 and not table.holds(own)}
    named = {*time, *table.find(wanted.names, wanted.borrowed).values()}

    def is_skipped(column: str) -> bool:
        texts = [table.name(column), *(row[column] for row in table.merged)]
        is_headed_so = column not in named and table.headings(column) and any(map(fits, texts))
        return bool(is_headed_so) or letter_of(column) in letters

    header = [row for row in table.header if not any(fits(row[c]) for c in time)] or table.header
    columns = list(filter(is_skipped, table.columns))
    if len(columns) == len(table.columns):
        raise ForesumError("skip leaves out every column. Narrow it.")
    return replace(table, header=header).without(columns)


def _long(reader: Reader) -> pl.DataFrame:
    wanted, table, time = reader.wanted, reader.table, reader.axes.down
    table.refuse_twins(wanted.names)
    absent = [name for name in wanted.time if name not in reader.found]
    # Amounts may look like years, which a table on the sheet of one period would not hold.
    has_dates = time and not table.body[time[0]].str.contains(r"^\d{4}$").all()
    if absent and reader.period_of_sheet and (not has_dates or SHEET in absent):
        time = []
    elif absent and (not time or any(map(table.headings, time))):
        raise reader.unknown(absent[0])
    if wanted.value not in reader.found:
        raise reader.unknown(wanted.value)
    value = reader.found[wanted.value]
    _doubt_merged(reader, value)
    return reader.melted(reader.rows(time, reader.keys, [value]), reader.keys, {value: {}})


def _doubt_merged(reader: Reader, value: str) -> None:
    """A heading that is merged over several columns is written in the first alone."""
    table, name = reader.table, reader.wanted.value
    if others := [table.name(c) for c in table.under(name) if c != value and table.has_numbers(c)]:
        reader.notes.warnings.append(
            f"'{name}' also heads {listing(others)}, and only its first column is read. Name that "
            f"one or another as value_column: '{table.headings(value)[-1]}'"
        )
