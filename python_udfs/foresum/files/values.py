"""A file's cells of values as numbers, with what was assumed, or the reason that they are none."""

import polars as pl

from foresum.errors import ForesumError, listing
from foresum.files.cells import LINE, UNSAVED, Sheet, Source
from foresum.files.numbers import BELOW, NO_VALUE, read_numbers, unflagged
from foresum.files.table import SHEET, Notes
from foresum.jobs.file_input import FileInput

_MOST_MARKS = 4  # different texts for no value; more are a column that holds something else


def values_of(
    rows: pl.DataFrame, options: FileInput, sheets: list[Sheet], notes: Notes
) -> pl.Series:
    written = rows["text"].replace(list(options.missing), None)
    written = written.replace(list(NO_VALUE), None)
    texts = unflagged(written)
    if len(flagged := written.filter(texts != written)):
        notes.warnings.append(
            f"flags are ignored on {len(flagged):,} value(s), such as '{flagged[0]}'"
        )
    texts = texts.replace(list(NO_VALUE), None)
    if len(small := texts.filter(texts.str.contains(BELOW))):
        notes.warnings.append(
            f"{len(small):,} value(s) such as '{small[0]}' are read as zero; if they stand for "
            "no value, list them under missing"
        )
        texts = texts.str.replace(BELOW, "0")
    source: Source = next((own.source for own in sheets if own.source != "typed"), "typed")
    values, assumed = read_numbers(texts, options.decimal, source)
    notes.warnings += assumed
    if len(bad := rows.filter(values.is_null() & texts.is_not_null()).sort(LINE)):
        raise _refusal(bad, options, len(sheets) > 1)
    return values


def _refusal(bad: pl.DataFrame, options: FileInput, names_sheets: bool) -> ForesumError:
    if len(unsaved := bad.filter(text=UNSAVED)[LINE].unique().sort()):
        return ForesumError(
            f"the values on line(s) {listing(unsaved)} are formulas with no saved values. Open the "
            "workbook in a spreadsheet, and save it; or leave them out with range or skip."
        )
    marks = bad.unique("text", keep="first", maintain_order=True)
    cells = listing(
        f"'{text}' on line {line}" + f" of sheet '{sheet}'" * names_sheets
        for text, line, sheet in marks.select("text", LINE, SHEET).iter_rows()
    )
    if bad["text"].str.ends_with("%").all():
        return ForesumError(
            f"these values are percentages, which do not add up: {cells}. Name the amounts behind "
            "them as value_column, or leave them out with where or skip."
        )
    are_marks = len(marks) <= _MOST_MARKS and not marks["text"].str.contains(r"^[^#]*\d").any()
    return ForesumError(
        f"these values are no finite numbers: {cells}. If they stand for no value, list them "
        "under missing; if they are no part of the table, set range, header_rows or skip.",
        remedy={"missing": [*options.missing, *marks["text"]]} if are_marks else None,
    )
