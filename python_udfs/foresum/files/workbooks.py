"""Spreadsheets: xlsx through openpyxl, which sees formats and formulas, the rest by calamine."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any
from zipfile import ZipFile

from foresum.errors import ForesumError, unknown
from foresum.files.cells import Sheet, refuse_sparse, scattered_cells
from foresum.jobs.file_input import FileInput

UNSAVED = "=(formula with no saved value)"
_NO_VALUE = re.compile(rb"(</f>|<f [^>]*/>)(<v\s*/>|<v></v>)?</c>")
_ODS_PART = re.compile(rb"<table:(?:(table-row)|(?:covered-)?table-cell)([\s/][^>]*|)>")
_ODS_REPEATS = re.compile(rb'-repeated="(\d+)"')

Rows = Iterable[Iterable[tuple[int, object]]]  # of cells, each with its column


def workbook(content: bytes, options: FileInput, is_xlsx: bool) -> list[Sheet]:
    def text(cell: object) -> str | None:
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0").replace(".", options.decimal or ".")
        return None if cell is None else str(cell)

    def texts(row: Iterable[tuple[int, object]]) -> Iterator[tuple[int, str | None]]:
        return ((column, text(cell)) for column, cell in row)

    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = dict((_xlsx if is_xlsx else _other)(content))
            if options.sheet and options.sheet not in sheets:
                raise unknown("sheet", options.sheet, sheets)
            return [
                Sheet(name, scattered_cells(enumerate(map(texts, rows), 1)), "typed")
                for name, rows in sheets.items()
                if options.sheet in (None, name)
            ]
    except ForesumError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise damaged("xlsx workbook" if is_xlsx else "workbook", error) from None


def damaged(kind: str, error: Exception) -> ForesumError:
    cause = " ".join(str(error).split())[:100]
    return ForesumError(
        f"it is damaged or locked, and no readable {kind} ({cause}). Save it again."
    )


def _other(content: bytes) -> Iterator[tuple[str, Rows]]:
    from python_calamine import CalamineWorkbook

    if content.startswith(b"PK"):
        _refuse_sparse_ods(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        yield name, map(enumerate, rows)


def _refuse_sparse_ods(content: bytes) -> None:
    """Calamine holds every cell up to the furthest, and ends the process if they do not fit."""
    with ZipFile(io.BytesIO(content)) as parts:
        xml = parts.read("content.xml") if "content.xml" in parts.namelist() else b""
    for table in re.split(rb"<table:table\s", xml)[1:]:
        row = column = rows = columns = filled = 0
        for is_row, attributes in _ODS_PART.findall(table):
            repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
            row, column = (row + repeats, 0) if is_row else (row, column + repeats)
            if b"value-type" in attributes:
                rows, columns, filled = row, max(columns, column), filled + repeats
        refuse_sparse(rows, columns, filled)


def _xlsx(content: bytes) -> Iterator[tuple[str, Rows]]:
    from openpyxl import load_workbook

    book, formulas = load_workbook(io.BytesIO(content), read_only=True, data_only=True), None
    with ZipFile(io.BytesIO(content)) as parts:
        if any(_NO_VALUE.search(parts.read(n)) for n in parts.namelist() if "worksheets/" in n):
            formulas = load_workbook(io.BytesIO(content), read_only=True)
    for sheet in book.worksheets:
        yield sheet.title, _rows(sheet, formulas[sheet.title] if formulas else None)


def _rows(sheet: Any, formulas: Any) -> Rows:
    for own in filter(None, (sheet, formulas)):
        own.reset_dimensions()  # some writers state them wrongly
    written = formulas.iter_rows() if formulas else None
    for row in sheet.iter_rows():
        values = {i: _shown(cell) for i, cell in enumerate(row) if cell.value is not None}
        for i, cell in enumerate(next(written) if written else ()):
            # A formula that gave empty text is saved with that type.
            if cell.data_type == "f" and i not in values and row[i].data_type == "n":
                values[i] = UNSAVED
        yield values.items()


def _shown(cell: Any) -> object:
    is_number = isinstance(cell.value, int | float)
    if is_number and "%" in re.sub(r'"[^"]*"', "", cell.number_format or ""):
        return f"{100 * cell.value:g}%"
    return cell.value
