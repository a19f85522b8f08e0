"""A sheet of a workbook as a plain table, for a job's overrides, targets or drivers."""

from pathlib import Path

import polars as pl

from foresum.errors import ForesumError, listing
from foresum.files.cells import LINE, filled
from foresum.files.sources import WORKBOOKS, read_sheets
from foresum.jobs.file_input import FileInput

_TOP = 30  # rows, among which the header is


def workbook_table(path: Path, sheet: str | None) -> pl.DataFrame | None:
    """Text columns under the first row that is as wide as any. None if the file is no workbook."""
    with path.open("rb") as file:
        if not file.read(4).startswith(WORKBOOKS):
            return None
    sheets = read_sheets(
        path.read_bytes(), FileInput(file=str(path), sheet=(sheet,) if sheet else None), (), None
    )
    tables = {own.name: cells for own in sheets if len(cells := own.within())}
    if not tables:
        raise ForesumError("it is empty. Check the export.")
    if len(tables) > 1:
        raise ForesumError(
            f"it has the sheets {listing(tables)}. Name one, as in '{path}#{[*tables][-1]}'."
        )
    [cells] = tables.values()
    rows = [filled(row) for row in cells.head(_TOP).iter_rows(named=True)]
    header = max(rows, key=len)
    if len({name.lower() for name in header.values()}) < cells.width - 1:
        raise ForesumError(
            f"each column needs a heading of its own, and line {cells[LINE][rows.index(header)]} "
            f"has {listing(header.values())}. Keep just the table on the sheet."
        )
    return cells.slice(rows.index(header) + 1).drop(LINE).rename(header)
