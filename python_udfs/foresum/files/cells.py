"""A sheet of text cells, before anything is made of it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any, Literal, TypeAlias

import polars as pl

from foresum.errors import ForesumError

_ROWS_AT_ONCE, _NARROW = 100_000, 100  # columns
_MOST_EMPTY = 30_000_000  # cells, which take half a gigabyte

LINE = "line"
Row: TypeAlias = dict[str, Any]
# Numbers that were stored as numbers; text between commas; or any other text.
Source: TypeAlias = Literal["typed", "commas", "text"]


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: pl.DataFrame  # `line`, then text columns c0, c1, ...; an empty cell is NULL
    source: Source
    notes: list[str] = field(default_factory=list)

    def trimmed(self) -> pl.DataFrame:
        """Without stray spaces, empty rows or empty columns."""
        cells = self.cells.with_columns(pl.exclude(LINE).str.strip_chars().replace("", None))
        cells = cells.select(column.name for column in cells if column.count())
        if cells.width < 2:
            return pl.DataFrame()
        return cells.filter(pl.any_horizontal(pl.exclude(LINE).is_not_null()))


def heading(text: object) -> str:
    """A column name with its case and stray spaces taken off."""
    return " ".join(str(text or "").split()).casefold()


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
    names = sorted({name for part in parts for name in part.columns[1:]}, key=lambda c: int(c[1:]))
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
            "empty. Delete what lies beside or below the table, and save it again."
        )
