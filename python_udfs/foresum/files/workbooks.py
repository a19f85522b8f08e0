"""Spreadsheets: xlsx through openpyxl, which sees formats and formulas, the rest by calamine."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any
from zipfile import ZipFile

from foresum.errors import ForesumError, unknown
from foresum.files.cells import Sheet, as_cells
from foresum.jobs.file_input import FileInput

UNSAVED = "=(formula with no saved value)"
_NO_VALUE = re.compile(rb"(</f>|<f [^>]*/>)(<v\s*/>|<v></v>)?</c>")

Rows = Iterable[list[object]]


def workbook(content: bytes, options: FileInput, is_xlsx: bool) -> list[Sheet]:
    def text(cell: object) -> str | None:
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0").replace(".", options.decimal or ".")
        return None if cell is None else str(cell)

    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = dict((_xlsx if is_xlsx else _other)(content))
            if options.sheet and options.sheet not in sheets:
                raise unknown("sheet", options.sheet, sheets)
            return [
                Sheet(name, as_cells(enumerate(([*map(text, r)] for r in rows), 1)), "typed")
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

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        yield name, [list(row) for row in rows]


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
        values = [_shown(cell) for cell in row]
        for i, cell in enumerate(next(written) if written else ()):
            # A formula that gave empty text is saved with that type.
            if cell.data_type == "f" and values[i] is None and row[i].data_type == "n":
                values[i] = UNSAVED
        yield values


def _shown(cell: Any) -> object:
    is_number = isinstance(cell.value, int | float)
    if is_number and "%" in re.sub(r'"[^"]*"', "", cell.number_format or ""):
        return f"{100 * cell.value:g}%"
    return cell.value
