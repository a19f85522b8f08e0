"""Text files with a delimiter between cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import polars as pl

from foresum.errors import ForesumError
from foresum.files.cells import LINE, Sheet, Source, as_cells, heading

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DELIMITERS = "\t;|,"  # a tie goes to the one least likely to occur inside a cell
_ROWS_SAMPLED, _WIDEST_SPLIT = 200, 100


def delimited(text: str, delimiter: str | None, names: Sequence[str], notes: list[str]) -> Sheet:
    """`names` are the columns hoped for."""
    if stated := re.match(r'"?sep=(.)"?(?=[\r\n])', text):  # Excel's hint
        text, delimiter = text[stated.end() :], delimiter or stated[1]
    delimiter = delimiter or max(_DELIMITERS, key=lambda each: _fitness(text, each, names))
    split = _split(text, delimiter)
    cells = as_cells(_records(text, delimiter)) if split is None else split
    source: Source = "points" if delimiter == "," else "text"
    return Sheet("", lambda: (cells, source), notes=notes, is_delimited=True)


def _split(text: str, delimiter: str) -> pl.DataFrame | None:
    """The same cells many times sooner, where no quote can hide a delimiter."""
    if '"' in text or delimiter == " ":
        return None
    lines = pl.Series([text]).str.replace_all(r"\r\n?", "\n").str.split("\n")[0]
    width = lines.str.count_matches(delimiter, literal=True).max() + 1
    if width > _WIDEST_SPLIT:
        return None
    cells = lines.str.splitn(delimiter, width).struct.rename_fields([f"c{i}" for i in range(width)])
    spaced = cells.struct.unnest().select(pl.all().str.strip_chars_start(" "))
    return pl.DataFrame(spaced).with_row_index(LINE, 1).cast({LINE: pl.Int64})


def decoded(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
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
        return text.removeprefix("\ufeff").rstrip("\x1a"), [guessed] * (
            name == "cp1252" and not encoding
        )
    raise ForesumError(
        f"it is not {encoding or marked or 'UTF-8 or Windows-1252'} text. Set encoding."
    )


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    source = io.StringIO(text, newline="")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    line, start, width = 1, 0, 0
    try:
        for cells in reader:
            end = source.tell()
            if reader.line_num > line and _swallows_rows(text[start:end], cells, delimiter, width):
                raise csv.Error("a quoted cell runs on over other rows")
            yield line, cells
            line, start, width = reader.line_num + 1, end, len(cells) or width
    except csv.Error as error:
        raise ForesumError(f"line {line} cannot be read ({error}). Check its quotes.") from None


def _swallows_rows(record: str, cells: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines comes of a stray quote. `width` is that of the row above."""
    # Two stray quotes close each other, and then every line is a whole row that starts alike.
    lines = [re.sub(r"\d", "0", own).split(delimiter) for own in record.splitlines()]
    if width > 1 and all(len(own) == width and own[0] == lines[0][0] for own in lines):
        return True
    if not any(re.search(rf"[\r\n].*{re.escape(delimiter)}\W?\d", cell) for cell in cells):
        return False
    try:
        next(csv.reader([record], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return width > 1 and len(cells) != width


def _fitness(text: str, delimiter: str, names: Sequence[str]) -> tuple[int, int]:
    """How many of the hoped-for columns a delimiter reveals, and how many rows it splits alike."""
    try:
        rows = [cells for _, cells in islice(_records(text[:2_000_000], delimiter), _ROWS_SAMPLED)]
    except ForesumError:
        return 0, int(delimiter == ",")
    split = [row for row in rows if len(row) > 1]
    found = max((len({*map(heading, row)} & {*map(heading, names)}) for row in split), default=0)
    return found, max(Counter(map(len, split)).values(), default=0)
