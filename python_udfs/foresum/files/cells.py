"""Any supported file as sheets of text cells, before anything is made of them."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import Path

import polars as pl

from foresum.errors import ForesumError, unknown
from foresum.jobs.file_input import FileInput

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DELIMITERS = "\t;|,"  # a tie goes to the one least likely to occur inside a cell
_ROWS_SAMPLED, _ROWS_AT_ONCE = 200, 100_000

LINE = "line"


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: pl.DataFrame  # `line`, then text columns c0, c1, ...; an empty cell is NULL
    points_are_decimal: bool  # whether 1.234 can be taken at face value
    notes: list[str] = field(default_factory=list)


def heading(text: object) -> str:
    """A column name with its case and stray spaces taken off."""
    return " ".join(str(text or "").split()).casefold()


def read_sheets(
    path: Path, options: FileInput, names: Sequence[str], zone: str | None
) -> list[Sheet]:
    """The kind of file is told from its first bytes. `names` are the columns hoped for."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ForesumError(f"it cannot be read ({error.strerror}). Check the path.") from None
    if content.startswith(b"PAR1"):
        return [_parquet(content, zone)]
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, options)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ForesumError(
            "it is compressed, locked or in Excel's old format. Save it as xlsx or CSV."
        )
    return [_delimited(content, options, names)]


def _frame(rows: Iterable[tuple[int, Sequence[str | None]]]) -> pl.DataFrame:
    rows, parts = iter(rows), [pl.DataFrame(schema={LINE: pl.Int64})]
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        columns = zip_longest(*(cells for _, cells in chunk))
        texts = [pl.Series(f"c{i}", column, pl.String) for i, column in enumerate(columns)]
        parts.append(pl.DataFrame([pl.Series(LINE, [line for line, _ in chunk]), *texts]))
    return pl.concat(parts, how="diagonal")


def _parquet(content: bytes, zone: str | None) -> Sheet:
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
    return Sheet("", pl.DataFrame(headed).with_row_index(LINE).cast({LINE: pl.Int64}), True)


def _workbook(content: bytes, options: FileInput) -> list[Sheet]:
    from openpyxl import load_workbook

    def text(cell: object) -> str | None:
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0").replace(".", options.decimal or ".")
        return None if cell is None else str(cell)

    try:
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except Exception as error:  # a damaged zip fails in many ways
        raise ForesumError(f"it is no readable xlsx workbook ({error}). Save it again.") from None
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if options.sheet and options.sheet not in sheets:
        raise unknown("sheet", options.sheet, sheets)
    found = []
    for name in [options.sheet] if options.sheet else sheets:
        sheets[name].reset_dimensions()  # some writers state them wrongly
        rows = ([text(cell) for cell in row] for row in sheets[name].iter_rows(values_only=True))
        found.append(Sheet(name, _frame(enumerate(rows, 1)), True))
    return found


def _delimited(content: bytes, options: FileInput, names: Sequence[str]) -> Sheet:
    text, notes = _decoded(content, options.encoding)
    text, delimiter = text.removeprefix("\ufeff").rstrip("\x1a"), options.delimiter
    if stated := re.match(r'"?sep=(.)"?(?=[\r\n])', text):  # Excel's hint
        text, delimiter = text[stated.end() :], delimiter or stated[1]
    delimiter = delimiter or max(_DELIMITERS, key=lambda each: _fitness(text, each, names))
    return Sheet("", _frame(_records(text, delimiter)), delimiter == ",", notes)


def _decoded(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:400]
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    for name in [encoding or marked] if encoding or marked else ["utf-8", "cp1252"]:
        try:
            text = content.decode(str(name))
        except UnicodeError:
            continue
        guessed = (
            "it is not UTF-8, and was read as Windows-1252; if labels look wrong, set encoding"
        )
        return text, [guessed] * (name == "cp1252" and not encoding)
    raise ForesumError(
        f"it is not {encoding or marked or 'UTF-8 or Windows-1252'} text. Set encoding."
    )


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote that never closes would swallow the rows after it without a word.
            if reader.line_num > line and any(
                re.search(rf"[\r\n].*{re.escape(delimiter)}\W?\d", cell) for cell in cells
            ):
                raise csv.Error("a quoted cell runs on over other rows")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise ForesumError(f"line {line} cannot be read ({error}). Check its quotes.") from None


def _fitness(text: str, delimiter: str, names: Sequence[str]) -> tuple[int, int]:
    """How many of the hoped-for columns a delimiter reveals, and how many rows it splits alike."""
    try:
        rows = [cells for _, cells in islice(_records(text[:2_000_000], delimiter), _ROWS_SAMPLED)]
    except ForesumError:
        return 0, int(delimiter == ",")
    split = [row for row in rows if len(row) > 1]
    found = max((len({*map(heading, row)} & {*map(heading, names)}) for row in split), default=0)
    return found, max(Counter(map(len, split)).values(), default=0)
