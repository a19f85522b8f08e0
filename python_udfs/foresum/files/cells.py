"""A sheet of text cells, before anything is made of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any, Literal, TypeAlias

import polars as pl

_ROWS_AT_ONCE = 100_000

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
    rows, parts = iter(rows), [pl.DataFrame(schema={LINE: pl.Int64})]
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        columns = zip_longest(*(cells for _, cells in chunk))
        texts = [pl.Series(f"c{i}", column, pl.String) for i, column in enumerate(columns)]
        parts.append(pl.DataFrame([pl.Series(LINE, [line for line, _ in chunk]), *texts]))
    return pl.concat(parts, how="diagonal")
