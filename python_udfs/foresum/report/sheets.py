"""Rows of styled cells as an xlsx file. Text is always text, never a formula."""

import re
from collections.abc import Iterable, Sequence
from copy import copy
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import polars as pl
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384
_LONGEST_NAME, _WIDTH = 31, 14


def _style(
    colour: str = "17263A", fill: str | None = None, side: str | None = None, **font: Any
) -> dict[str, Any]:
    return {
        "font": Font(**{"name": "Calibri", "size": 11, "color": colour} | font),
        "fill": PatternFill("solid", fgColor=fill) if fill else PatternFill(),
        "alignment": Alignment(horizontal=side),
    }


_STYLES = {
    None: _style(),
    "left": _style(side="left"),
    "right": _style(side="right"),
    "title": _style(size=14, bold=True),
    "note": _style("5D6B7D"),
    "heading": _style("FFFFFF", "17263A", bold=True),
    "figure heading": _style("FFFFFF", "17263A", "right", bold=True),
    "forecast heading": _style("FFFFFF", "1F5FBF", "right", bold=True),
    "actual": _style(),
    "actual sum": _style(fill="EDEFF2", bold=True),
    "forecast": _style("1F5FBF", "EEF4FD"),
    "forecast sum": _style("1F5FBF", "DDE8F8", bold=True),
}


class Cell(NamedTuple):
    value: Any
    style: str | None = None
    format: str = "General"


def amounts(values: pl.Series) -> str:
    """A number format that gives the typical value three digits."""
    typical = values.abs().filter(values != 0).median()
    places = 0 if not isinstance(typical, float) else sum(typical < 10**k for k in (2, 1, 0, -1))
    return "#,##0" + ("." + "0" * places) * (places > 0)


class Book:
    def __init__(self) -> None:
        self._book, self._styled = Workbook(write_only=True), dict[tuple[str | None, str], Any]()

    def add(
        self,
        name: str,
        rows: Iterable[Sequence[Cell]],
        widths: Sequence[float],
        frozen: tuple[int, int] | None = None,
    ) -> None:
        """`widths` are those of the first columns, and `frozen` the rows and columns that stay."""
        sheet = self._book.create_sheet(self._free_name(name))
        sheet.sheet_view.showGridLines = False
        sheet.sheet_format.defaultColWidth = _WIDTH
        sheet.page_setup.orientation = "landscape"
        for number, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        if frozen:
            sheet.freeze_panes = f"{get_column_letter(frozen[1] + 1)}{frozen[0] + 1}"
        for row in rows:
            sheet.append([self._cell(sheet, own) for own in row])

    def save(self, path: Path) -> None:
        """An earlier file stays until the new one is whole."""
        with TemporaryDirectory(dir=path.parent) as folder:
            self._book.save(draft := Path(folder) / "draft.xlsx")
            draft.replace(path)

    def _cell(self, sheet: Any, own: Cell) -> Any:
        is_text = isinstance(own.value, str)
        cell = WriteOnlyCell(
            sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", own.value) if is_text else own.value
        )
        if is_text:
            cell.data_type = "s"
        # Looking a style up is most of openpyxl's time, so each is looked up once.
        if (key := (own.style, own.format)) not in self._styled:
            for part, setting in (_STYLES[own.style] | {"number_format": own.format}).items():
                setattr(cell, part, setting)
            self._styled[key] = cell._style
        cell._style = copy(self._styled[key])
        return cell

    def _free_name(self, name: str) -> str:
        name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name).strip() or "Sheet"
        taken = {own.casefold() for own in (*self._book.sheetnames, "History")}  # Excel keeps that
        ends = (f" {number}" * (number > 1) for number in count(1))
        names = (name[: _LONGEST_NAME - len(end)] + end for end in ends)
        return next(own for own in names if own.casefold() not in taken)
