"""Formats that hold records or marked-up tables: Parquet, JSON and HTML."""

import json
from html.parser import HTMLParser

import polars as pl

from foresum.errors import ForesumError
from foresum.files.cells import LINE, Sheet, Source, as_cells

_WIDEST_SPAN = 1_000


def parquet(content: bytes, zone: str | None) -> Sheet:
    try:
        frame = pl.read_parquet(content)
    except (pl.exceptions.PolarsError, OSError) as error:
        raise ForesumError(f"it is not whole Parquet ({error}). Write it again.") from None
    texts = []
    for column in frame:
        if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
            local = column.dt.convert_time_zone(zone or "UTC")
            texts.append(local.dt.strftime("%Y-%m-%d %H:%M:%S (zoned)"))
        elif not (column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration)):
            texts.append(column.cast(pl.String))
    headed = [pl.concat([pl.Series(f"c{i}", [t.name]), t]) for i, t in enumerate(texts)]
    return _sheet("", pl.DataFrame(headed).with_row_index(LINE, 1).cast({LINE: pl.Int64}), "typed")


def json_records(text: str) -> Sheet | None:
    """A list of objects, alone, under one key or a line each; or an object of columns.

    None if the text only starts like JSON, as a header such as [Month] does.
    """
    try:
        found = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError):
        try:
            lines = filter(str.strip, text.splitlines())
            found = [json.loads(line, parse_float=str, parse_int=str) for line in lines]
        except (ValueError, RecursionError) as error:
            if text.lstrip("[ \t\r\n").startswith("{"):
                raise ForesumError(f"it is not whole JSON ({error}). Export it again.") from None
            return None
    if isinstance(found, dict):
        lists = {key: own for key, own in found.items() if isinstance(own, list) and own}
        tables = [own for own in lists.values() if isinstance(own[0], dict)]
        if len(tables) == 1:
            found = tables[0]
        elif len({len(own) for own in lists.values()}) == 1:
            found = [
                dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)
            ]
    if not isinstance(found, list) or not all(isinstance(record, dict) for record in found):
        raise ForesumError("its JSON is no list of records. Export one object for each row.")
    names = list(dict.fromkeys(key for record in found for key in record))
    rows = ([None if (x := own.get(name)) is None else str(x) for name in names] for own in found)
    return _sheet("", as_cells(enumerate([names, *rows], 1)), "typed")


def html_tables(text: str) -> list[Sheet]:
    parser = _Tables()
    parser.feed(text)
    if not parser.tables:
        raise ForesumError("it is a web page or XML with no table. Export it as CSV or xlsx.")
    return [
        _sheet(f"table {number}", as_cells(enumerate(rows, 1)), "text")
        for number, rows in enumerate(parser.tables, 1)
    ]


def _sheet(name: str, cells: pl.DataFrame, source: Source) -> Sheet:
    return Sheet(name, lambda: (cells, source), cells.height * cells.width)


class _Tables(HTMLParser):
    """Merged cells come out as in a workbook: the text in the first, and the rest empty."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._cell: int | None = None
        self._covered: set[tuple[int, int]] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
            self._cell, self._covered = None, set()
        elif tag == "tr" and self.tables:
            self.tables[-1].append([])
            self._cell = None
        elif tag in ("td", "th") and self.tables and (rows := self.tables[-1]):
            while (len(rows), len(rows[-1])) in self._covered:
                rows[-1].append("")
            spans = (dict(attrs).get(name) or "" for name in ("rowspan", "colspan"))
            down, across = (min(int(n), _WIDEST_SPAN) if n.isdecimal() else 1 for n in spans)
            self._cell = first = len(rows[-1])
            rows[-1].append("")
            self._covered |= {
                (len(rows) + i, first + j) for i in range(down) for j in range(across)
            }

    def handle_endtag(self, tag: str) -> None:
        self._cell = None if tag in ("td", "th", "tr", "table") else self._cell

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self.tables[-1][-1][self._cell] += data
