"""Where a sheet's table is, as `range`, `header_rows` and `skip`."""

from dataclasses import dataclass, replace

import polars as pl

from foresum.errors import ForesumError
from foresum.files.axes import Axes, are_dated, axes_of
from foresum.files.cells import LINE, Sheet, number_of, start_of
from foresum.files.guesses.clutter import clutter
from foresum.files.guesses.edges import last_column, last_line
from foresum.files.guesses.header_rows import header_lines
from foresum.files.numbers import are_numbers
from foresum.files.table import Notes, Table, Wanted
from foresum.jobs.file_input import FileInput, Range


@dataclass(frozen=True)
class Place:
    range: Range
    header_rows: int
    skip: tuple[str, ...] = ()

    def table(self, sheet: Sheet) -> Table:
        cells, in_header = (
            sheet.within(self.range),
            pl.col(LINE) < (self.range.top or 1) + self.header_rows,
        )
        header, body = cells.filter(in_header).to_dicts(), cells.filter(~in_header)
        return Table(sheet.name, header, body, sheet.caption(self.range.top or 1))


def locate(sheet: Sheet, given: Range, options: FileInput, wanted: Wanted, notes: Notes) -> Place:
    """Whatever `given` and `options` say is kept, and nothing is left open."""
    if (cells := sheet.within(given)).is_empty():
        raise ForesumError(f"range {given} is empty. Correct it, or leave it out to have it found.")
    is_dated = wanted.periods.in_name(sheet.name) is not None
    top, first = header_lines(cells, wanted, is_dated, given.top, options.header_rows)
    place = Place(given._replace(top=top), first - top)
    if (table := place.table(sheet)).body.is_empty():
        raise ForesumError("it has no rows under its header. Check range and header_rows.")
    axes, right = axes_of(table, wanted), given.right
    if right is None:
        right = number_of(last := last_column(table, axes, wanted, sheet, notes))
        if last != table.columns[-1]:
            table = replace(place, range=place.range._replace(right=right)).table(sheet)
            axes = axes_of(table, wanted)
    bottom = given.bottom or last_line(table, axes, wanted, notes)
    table, skip = replace(table, body=table.body.filter(pl.col(LINE) <= bottom)), options.skip or ()
    value = table.find([wanted.value], wanted.borrowed).get(wanted.value)
    if wanted.is_a_job and not (axes.across or value) and options.skip != ():
        skip += tuple(own for own in clutter(table, axes, wanted, notes) if own not in skip)
    _note_data_in_header(table, axes, value, wanted, notes)
    _warn_of_more(sheet, axes, given, wanted, notes)
    left = number_of(table.columns[0]) if given.left is None else given.left
    return Place(Range(left, top, right, bottom), first - top, skip)


def _note_data_in_header(
    table: Table, axes: Axes, value: str | None, wanted: Wanted, notes: Notes
) -> None:
    for row in table.header[1:]:
        note = f"line {row[LINE]} ('{start_of(row)}') is taken as part of the header"
        if not axes.across and any(wanted.periods.day(row[c] or "") for c in axes.down):
            notes.warnings.append(f"{note}, though it has a period. Check header_rows and range")
            return
        if value and are_numbers(pl.Series([row[value]], dtype=pl.String)).item():
            notes.infos.append(note)


def _warn_of_more(sheet: Sheet, axes: Axes, given: Range, wanted: Wanted, notes: Notes) -> None:
    """A range that was right last month cuts off what has been added since."""
    beyond = []
    if given.bottom and axes.down:
        left, right = sorted(map(number_of, (axes.down[0], axes.down[-1])))
        below = Range(left, given.bottom + 1, right, given.bottom + 1)
        beyond.append((below, given._replace(bottom=None)))
    if given.right is not None and axes.across:
        after = Range(given.right + 1, min(axes.lines), given.right + 1, max(axes.lines))
        beyond.append((after, given._replace(right=None)))
    for edge, wider in beyond:
        cells = sheet.within(edge)
        if are_dated(cells, cells.columns[1:], wanted.periods).any():
            notes.warnings.append(f"its periods go on past range {given}; {wider} takes them all")
