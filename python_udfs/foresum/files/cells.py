"""A sheet of text cells, before anything is made of it."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any, Literal, TypeAlias

import polars as pl

from foresum.errors import ForesumError
from foresum.jobs.file_input import Range, letter

_ROWS_AT_ONCE, _NARROW = 100_000, 100  # columns
_MOST_EMPTY = 30_000_000  # cells, which take half a gigabyte

LINE = "line"
UNSAVED = "=(formula with no saved value)"
Row: TypeAlias = dict[str, Any]
# Numbers that were stored as numbers; text where a decimal point is usual; or any other text.
Source: TypeAlias = Literal["typed", "points", "text"]


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheets are slow to read, so none is read before it is needed."""

    name: str
    read: Callable[[], tuple[pl.DataFrame, Source]]
    size: float = math.inf  # about how many cells it has
    notes: list[str] = field(default_factory=list)
    is_delimited: bool = False

    @cached_property
    def _content(self) -> tuple[pl.DataFrame, Source]:
        return self.read()

    @property
    def cells(self) -> pl.DataFrame:
        """`line`, then text columns c0, c1, ...; an empty cell is NULL."""
        return self._content[0]

    @property
    def source(self) -> Source:
        return self._content[1]

    def within(self, edges: Range | None = None) -> pl.DataFrame:
        """Without stray spaces, empty rows or empty columns."""
        cells, (left, top, right, bottom) = self._trimmed, edges or Range()
        if left or right is not None:
            last = math.inf if right is None else right
            cells = cells.drop(
                c for c in cells.columns[1:] if not (left or 0) <= number_of(c) <= last
            )
        if top or bottom:
            cells = cells.filter(pl.col(LINE).is_between(top or 0, bottom or pl.col(LINE)))
        return cells if cells.shape == self._trimmed.shape else _compact(cells)

    def caption(self, line: int) -> str | None:
        """The text that stands alone on the last row above a line."""
        above = self._trimmed.head(self._trimmed[LINE].search_sorted(line)).tail(1).to_dicts()
        texts = [own for row in above for own in filled(row).values()]
        return texts[0] if len(texts) == 1 else None

    @cached_property
    def _trimmed(self) -> pl.DataFrame:
        cells = self.cells.with_columns(pl.exclude(LINE).str.strip_chars().replace("", None))
        if (cells := _compact(cells)).is_empty():
            return cells
        # Eurostat heads one column `freq,unit,geo\TIME_PERIOD`.
        names, slash, _ = (cells[0, 1] or "").partition("\\")
        if not slash or " " in names:
            return cells
        keys = cells[:, 1].scatter(0, names).str.splitn(",", names.count(",") + 1).struct.unnest()
        texts = [own.alias(f"c{i}") for i, own in enumerate([*keys, *cells[:, 2:]])]
        return pl.DataFrame([cells[LINE], *texts])


def _compact(cells: pl.DataFrame) -> pl.DataFrame:
    cells = cells.drop(own.name for own in cells if own.name != LINE and not own.count())
    return cells.filter(pl.any_horizontal(pl.exclude(LINE).is_not_null(), False))


def number_of(column: str) -> int:
    return int(column[1:])


def letter_of(column: str) -> str:
    return letter(number_of(column))


def matcher(labels: Sequence[str]) -> Callable[[str | None], bool]:
    """Whether a text is one of some labels, whatever its case and spacing. * is any text."""
    words = [heading(label) for label in labels]
    patterns = [re.escape(own).replace(r"\*", ".*" if own.strip("*") else r"\*") for own in words]
    fits = re.compile("|".join(patterns)).fullmatch
    return lambda text: bool(text and fits(heading(text)))


def is_listed(texts: pl.Series, labels: Sequence[str]) -> pl.Series:
    found = list(filter(matcher(labels), texts.unique())) if labels else []
    return texts.is_in(found).fill_null(False)


def count_filled(columns: Sequence[str]) -> pl.Expr:
    """How many of some columns each row has a cell in."""
    return pl.sum_horizontal(pl.col(columns).is_not_null(), 0)


def shown(rows: pl.DataFrame, place: int) -> str:
    return start_of(rows.row(place, named=True))


def start_of(row: Row) -> str:
    """For a message."""
    return " ".join(filled(row).values())[:60]


def heading(text: object) -> str:
    """A column name with its case and stray spaces taken off."""
    return tidy(str(text or "")).casefold()


def tidy(text: str) -> str:
    """On one line, and without the NULs of fixed-width exports, which no column's name can hold."""
    return " ".join(text.replace("\0", " ").split())


def filled(row: Row) -> dict[str, str]:
    return {column: text for column, text in row.items() if column != LINE and text is not None}


def as_cells(rows: Iterable[tuple[int, Sequence[str | None]]]) -> pl.DataFrame:
    """From numbered rows, whose cells are taken a column at a time unless some row is very long."""
    rows, parts = iter(rows), [pl.DataFrame(schema={LINE: pl.Int64})]
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        lengths = [len(cells) for _, cells in chunk]
        if max(lengths) > _NARROW + 2 * sum(lengths) / len(chunk):
            parts.append(scattered_cells((line, enumerate(cells)) for line, cells in chunk))
            continue
        columns = zip_longest(*(cells for _, cells in chunk))
        texts = [pl.Series(f"c{i}", column, pl.String) for i, column in enumerate(columns)]
        parts.append(pl.DataFrame([pl.Series(LINE, [line for line, _ in chunk]), *texts]))
    names = sorted({name for part in parts for name in part.columns[1:]}, key=number_of)
    refuse_sparse(sum(map(len, parts)), len(names), sum(len(part) * part.width for part in parts))
    return pl.concat(parts, how="diagonal").select(LINE, *names)


def scattered_cells(rows: Iterable[tuple[int, Iterable[tuple[int, str | None]]]]) -> pl.DataFrame:
    """From numbered rows of (column, text). A blank cell costs nothing, however far out it is."""
    lines: list[int] = []
    columns = defaultdict[int, tuple[list[int], list[str]]](lambda: ([], []))
    for line, cells in rows:
        if own := [(column, text) for column, text in cells if text and not text.isspace()]:
            for column, text in own:
                columns[column][0].append(len(lines))
                columns[column][1].append(text)
            lines.append(line)
    refuse_sparse(len(lines), len(columns), sum(len(places) for places, _ in columns.values()))
    empty = pl.repeat(None, len(lines), dtype=pl.String, eager=True)
    texts = [empty.alias(f"c{i}").scatter(*columns[i]) for i in sorted(columns)]
    return pl.DataFrame([pl.Series(LINE, lines, pl.Int64), *texts])


def refuse_sparse(rows: int, columns: int, filled: int) -> None:
    if rows * columns - filled > _MOST_EMPTY:
        raise ForesumError(
            f"it reaches over {rows:,} rows and {columns:,} columns, and nearly all of that is "
            "empty. Set range to the table's cells, or delete what lies beside or below it."
        )
