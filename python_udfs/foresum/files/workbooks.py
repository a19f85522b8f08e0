"""Spreadsheets: xlsx through openpyxl, which sees formats and formulas, the rest by calamine."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatch
from functools import cache, partial
from itertools import takewhile
from typing import Any
from zipfile import ZipFile

import polars as pl

from foresum.errors import ForesumError, unknown
from foresum.files.cells import UNSAVED, Sheet, Source, refuse_sparse, scattered_cells
from foresum.jobs.file_input import FileInput

_DOTTED = re.compile(r"\s*-?[1-9]\d{0,2}\.\d{3}\s*")  # as text, its dot may mark thousands
_NO_VALUE = re.compile(rb"(</f>|<f [^>]*/>)(<v\s*/>|<v></v>)?</c>")
_ODS_PART = re.compile(rb"<table:(?:(table-row)|(?:covered-)?table-cell)([\s/][^>]*|)>")
_ODS_REPEATS = re.compile(rb'-repeated="(\d+)"')

Rows = Iterable[Iterable[tuple[int, object]]]  # of cells, each with its column
_Unread = tuple[Callable[[], Rows], float]  # with its size


def workbook(content: bytes, options: FileInput, is_xlsx: bool) -> list[Sheet]:
    @contextmanager
    def reading() -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except ForesumError:
            raise
        except Exception as error:  # a damaged workbook fails in many ways
            raise damaged("xlsx workbook" if is_xlsx else "workbook", error) from None

    with reading():
        found = dict((_xlsx if is_xlsx else _other)(content))
    return [
        Sheet(name, partial(reading()(_cells), rows, options), size)
        for name in chosen(list(found), options)
        for rows, size in [found[name]]
    ]


def chosen(names: list[str], options: FileInput) -> list[str]:
    """The sheets that `sheet` names or matches, or all."""
    found = set[str]()
    for given in options.sheet or ["*"]:
        own = [given] if given in names else [n for n in names if fnmatch(n.lower(), given.lower())]
        if not own:
            raise unknown("sheet", given, names)
        found.update(own)
    return [name for name in names if name in found]


def _cells(rows: Callable[[], Rows], options: FileInput) -> tuple[pl.DataFrame, Source]:
    # One more row and column show whether the table goes on past its range.
    ends = zip(*(own[2:] for own in options.ranges), strict=True)
    right, bottom = (max(math.inf if end is None else end + 1 for end in own) for own in ends)
    has_dotted_text = False

    def text(cell: object) -> str | None:
        nonlocal has_dotted_text
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0").replace(".", options.decimal or ".")
        has_dotted_text |= isinstance(cell, str) and bool(_DOTTED.fullmatch(cell))
        return None if cell is None else str(cell)

    cells = scattered_cells(
        (line, [(column, text(cell)) for column, cell in row if column <= right])
        for line, row in takewhile(lambda own: own[0] <= bottom, enumerate(rows(), 1))
    )
    return cells, "points" if has_dotted_text else "typed"


def damaged(kind: str, error: Exception) -> ForesumError:
    cause = " ".join(str(error).split())[:100]
    return ForesumError(
        f"it is damaged or locked, and no readable {kind} ({cause}). Save it again."
    )


def _other(content: bytes) -> Iterator[tuple[str, _Unread]]:
    from python_calamine import CalamineWorkbook

    if content.startswith(b"PK"):
        _refuse_sparse_ods(content)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        yield name, (partial(map, enumerate, rows), sum(map(len, rows)))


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


def _xlsx(content: bytes) -> Iterator[tuple[str, _Unread]]:
    from openpyxl import load_workbook

    book, formulas = load_workbook(io.BytesIO(content), read_only=True, data_only=True), None
    with ZipFile(io.BytesIO(content)) as parts:
        if any(_NO_VALUE.search(parts.read(n)) for n in parts.namelist() if "worksheets/" in n):
            formulas = load_workbook(io.BytesIO(content), read_only=True)
    for sheet in book.worksheets:
        size = (sheet.max_row or 0) * (sheet.max_column or 0)  # as stated, which may be just A1
        rows = partial(_rows, sheet, formulas[sheet.title] if formulas else None)
        yield sheet.title, (rows, size if size > 1 else math.inf)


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
    value = cell.value
    is_share = isinstance(value, int | float) and _is_percent(cell.number_format)
    return f"{100 * value:g}%" if is_share else value


@cache
def _is_percent(number_format: str | None) -> bool:
    return "%" in re.sub(r'"[^"]*"', "", number_format or "")
