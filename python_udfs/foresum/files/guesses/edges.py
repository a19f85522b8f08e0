"""Where a table ends, to the right and below."""

from itertools import groupby

import polars as pl

from foresum.errors import ForesumError, listing
from foresum.files.axes import Axes, are_dated
from foresum.files.cells import LINE, Sheet, letter_of, number_of, shown
from foresum.files.layouts.body import says_summary
from foresum.files.numbers import any_number, are_numbers, rough_numbers
from foresum.files.periods import NUMBERED
from foresum.files.table import Notes, Table, Wanted
from foresum.hierarchy.sums import SAME
from foresum.jobs.file_input import Range

_ROWS_SAMPLED = 2_000
_FLAG = r"^\D{1,3}$"


def last_column(table: Table, axes: Axes, wanted: Wanted, sheet: Sheet, notes: Notes) -> str:
    """Past it lie notes, a box of summaries, flags with no heading, or another table."""
    rows, columns = table.body.head(_ROWS_SAMPLED), table.columns
    is_data = any_number(rows, list(axes.across)) | are_dated(rows, axes.down, wanted.periods)
    rows = rows.filter(is_data) if is_data.any() else rows
    names = wanted.dimensions if axes.across else wanted.names
    found = table.find([*names, *wanted.filters], wanted.borrowed)
    needed = [columns[0], *found.values(), *axes.down, *list(axes.across)[:1]]
    last, taken = (
        max(map(columns.index, needed)),
        {h for c in needed for h in table.headings(c)[:1]},
    )

    def belongs(block: list[str]) -> bool:
        if taken & set(table.headings(block[0])[:1]) and not are_numbers(rows[block[0]]).all():
            return False  # it has periods or labels of its own
        headed = [rows[column].drop_nulls() for column in block if table.headings(column)]
        is_full = any(2 * len(own) >= len(rows) for own in headed)
        series = [own for own in headed if len(own) > 2 and are_numbers(own).all()]
        return is_full or len(series) == len(block) or bool(axes.across.keys() & block)

    # Blocks are parted by empty columns.
    runs = groupby(columns, lambda column: number_of(column) - columns.index(column))
    blocks = [(columns.index(own[0]), own) for own in (list(run) for _, run in runs)]
    end = next((start for start, own in blocks if start > last and not belongs(own)), len(columns))
    # A later header may have a column more, and the reader must see that.
    again = table.body.filter(pl.col(columns[0]).is_in(table.headings(columns[0])))
    headed = [c for c in columns if not table.header or table.headings(c) or again[c].count()]
    while end - 1 > last and columns[end - 1] not in headed:
        end -= 1
    if beside := columns[end:]:
        if sheet.is_delimited and number_of(beside[0]) == number_of(columns[end - 1]) + 1:
            _refuse_overflow(table, beside[0], sheet)
        is_table = 2 * any_number(rows, beside).sum() > len(rows)
        note = f"column(s) {listing(map(letter_of, beside))} lie beside the table, and are left out"
        both = f"{letter_of(columns[0])}:{letter_of(columns[end - 1])},{letter_of(beside[0])}"
        if is_table:
            notes.warnings.append(f"{note}; if they continue it, set range: {both}")
        else:
            notes.infos.append(note)
    return columns[end - 1]


def _refuse_overflow(table: Table, column: str, sheet: Sheet) -> None:
    """A delimiter inside a value pushes a cell past the end of the header's line."""
    extra = table.body.filter(~pl.col(column).str.contains(_FLAG))
    header = sheet.cells.filter(pl.col(LINE) == table.header[-1][LINE])
    is_padded = column in header.columns and header[column].count()
    if len(extra) and (not is_padded or are_numbers(extra[column]).any()):
        inside = Range(number_of(table.columns[0]), table.header[0][LINE], number_of(column) - 1)
        raise ForesumError(
            f"line {extra[LINE][0]} has more cells than the header. Put quotes round any value "
            f"that holds the delimiter; or if those cells are notes, set range: {inside}."
        )


def last_line(table: Table, axes: Axes, wanted: Wanted, notes: Notes) -> int:
    """Past it lie footnotes, and rows that sum up the table."""
    body, value = table.body, table.find([wanted.value], wanted.borrowed).values()
    values = list(axes.across or value or [c for c in table.columns if c not in axes.down])
    dated = are_dated(body, axes.down, wanted.periods).arg_true()
    start = int(dated[-1]) if len(dated) else 0
    rest, stub = body.slice(start), [c for c in table.columns if c not in values]
    is_data = numbers = any_number(rest, values)
    if len(dated):
        time = pl.concat_str(axes.down, separator=" ", ignore_nulls=True)
        # An unreadable period right under the others is kept, to be refused and not lost.
        follows = pl.col(LINE) - pl.int_range(pl.len()) == rest[LINE][0]
        is_labelled = pl.any_horizontal(pl.col(stub).is_not_null())
        may_be_data = is_labelled & (follows | (time == "") | time.str.contains(NUMBERED))
        numbers &= ~rest.select(says_summary(stub, axes.down)).to_series()
        is_data = (numbers & rest.select(may_be_data).to_series()).scatter(0, True)
    end = start + int(is_data.arg_true()[-1]) + 1 if is_data.any() else len(body)
    if end < len(body):
        lost = body.slice(end).filter(numbers.slice(end - start))
        if len(lost) and not _is_sum(lost, body.head(end), values):
            notes.warnings.append(
                f"line {lost[LINE][0]} ('{shown(lost, 0)}') has numbers but no period, so all from "
                f"line {body[LINE][end]} on is left out"
            )
        else:
            first = f"line {body[LINE][end]} on ('{shown(body, end)}')"
            notes.infos.append(f"from {first} it holds no data")
    return int(body[LINE][end - 1])


def _is_sum(last: pl.DataFrame, rows: pl.DataFrame, values: list[str]) -> bool:
    column = next(own for own in values if any_number(last, [own]).any())
    total, parts = (float(rough_numbers(own[column]).sum()) for own in (last, rows))
    return len(last) == 1 and abs(total - parts) <= SAME * abs(total)
