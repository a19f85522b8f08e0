"""A job's file as the rows that a table would have given."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from foresum.errors import ForesumError, listing
from foresum.files.cells import LINE, Sheet, read_sheets
from foresum.files.layouts import Layout, Wanted
from foresum.files.numbers import read_numbers
from foresum.frames import Session, fetch
from foresum.jobs.file_input import FileInput
from foresum.jobs.settings import Settings


def read_file(
    session: Session, path: Path, options: FileInput, settings: Settings
) -> Iterator[pl.DataFrame]:
    """The rows, then what the user should know about how they were read."""
    dimensions = settings.parsed_structure.columns
    wanted = Wanted(
        settings.time_column,
        settings.value_column,
        dimensions,
        options.code_lengths,
        partial(_are_periods, session),
    )
    names = [*settings.time_column, settings.value_column, *dimensions]
    sheet, layout, rows = _only_table(read_sheets(path, options, names, settings.time_zone), wanted)

    texts = rows["text"].replace(list(options.missing), None)
    values = read_numbers(texts, options.decimal, sheet.points_are_decimal)
    if len(bad := rows.filter(values.is_null() & texts.is_not_null()).sort(LINE)):
        cells = (f"'{text}' on line {line}" for line, text in bad.select(LINE, "text").iter_rows())
        raise ForesumError(
            f"these values are no finite numbers: {listing(cells)}. Correct them, or if they stand "
            "for no value, list them under missing."
        )
    yield rows.select("raw_labels", "time_text", value=values)
    warnings = [*sheet.notes, *_merged_labels(sheet, rows)]
    for severity, notes in (("warning", warnings), ("info", layout.notes)):
        lines = pl.Series("note", [f"file '{options.file}': {note}" for note in notes], pl.String)
        yield lines.to_frame().with_columns(severity=pl.lit(severity))


def _only_table(sheets: list[Sheet], wanted: Wanted) -> tuple[Sheet, Layout, pl.DataFrame]:
    found, faults = [], []
    for sheet in sheets:
        cells = sheet.cells.with_columns(pl.exclude(LINE).str.strip_chars().replace("", None))
        cells = cells.select(column.name for column in cells if column.count())
        if cells.width < 2:
            continue
        layout = Layout(cells.filter(pl.any_horizontal(pl.exclude(LINE).is_not_null())), wanted)
        try:
            found.append((sheet, layout, layout.rows()))
        except ForesumError as fault:
            faults.append((len(cells), f"sheet '{sheet.name}': " * (len(sheets) > 1) + str(fault)))
    if len(found) > 1:
        raise ForesumError(f"the sheets {listing(f[0].name for f in found)} all fit. Set sheet.")
    # A small sheet that fits must not be taken in place of the real one that has a fault.
    if faults and (not found or max(faults)[0] > len(found[0][1].cells)):
        raise ForesumError(max(faults)[1] + " Or set sheet." * bool(found))
    if not found:
        raise ForesumError("it is empty. Check the export.")
    return found[0]


def _merged_labels(sheet: Sheet, rows: pl.DataFrame) -> Iterator[str]:
    """Cells are trimmed, so say where that made one label of two."""
    labels = rows["raw_labels"].explode().drop_nulls().unique().implode()
    for column in sheet.cells.drop(LINE):
        spelt = column.unique().str.strip_chars()
        for label in spelt.filter(spelt.is_in(labels) & spelt.is_duplicated()).unique().sort():
            yield f"the label '{label}' is written with and without spaces, and taken as one"


def _are_periods(session: Session, texts: pl.Series) -> pl.Series:
    either = "coalesce(foresum_date(text, true), foresum_date(text, false))"
    query = (
        f"select text from unnest(cast(? as varchar[])) as given(text) where {either} is not null"
    )
    periods = fetch(session.sql(query, params=[texts.unique().to_list()]))["text"]
    return texts.is_in(periods.implode()).fill_null(False)
