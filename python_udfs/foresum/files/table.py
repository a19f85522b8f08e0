"""The cells within a range, as a header and a body, and the columns that a job's names mean."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from foresum.errors import ForesumError
from foresum.files.cells import LINE, Row, heading, is_listed, letter_of, tidy
from foresum.files.numbers import any_number
from foresum.files.periods import Periods

# Columns that no file has: the name of a row's sheet, and the heading that it stands under.
SHEET, SECTION = "sheet", "section"
TIME = "time_text"
NAMED = "named "  # before the name of each column that labels rows


@dataclass(frozen=True)
class Wanted:
    """What a job asks of a file. `inspect` starts by asking for no name."""

    periods: Periods
    time: Sequence[str] = ()
    value: str = ""
    dimensions: Sequence[str] = ()
    filters: Sequence[str] = ()  # the columns under `where` and `totals`
    code_lengths: tuple[int, ...] = ()
    borrowed: Mapping[str, str] = field(default_factory=dict)  # where another sheet has each name

    @property
    def is_a_job(self) -> bool:
        return bool(self.time and self.value)

    @property
    def names(self) -> list[str]:
        return [name for name in (*self.time, self.value, *self.dimensions) if name]

    def filters_by(self, name: str) -> bool:
        return name in map(str.lower, self.filters)


@dataclass
class Notes:
    warnings: list[str] = field(default_factory=list)
    infos: list[str] = field(default_factory=list)
    doubts: list[ForesumError] = field(default_factory=list)  # warnings that have a remedy


@dataclass(frozen=True)
class Table:
    sheet: str
    header: list[Row]
    body: pl.DataFrame
    caption: str | None = None

    @cached_property
    def columns(self) -> list[str]:
        return self.body.columns[1:]

    @cached_property
    def merged(self) -> list[Row]:
        """The header, with a heading that is merged over several columns written in each."""
        rows, starts = [dict(row) for row in self.header], set[str]()
        for i, row in enumerate(rows):
            for left, column in zip(self.columns, self.columns[1:], strict=False):
                is_spanned = all(
                    any(lower[own] for lower in self.header[i + 1 :]) for own in (left, column)
                )
                if row[column] is None and is_spanned and column not in starts:
                    row[column] = row[left] if left != self.columns[0] else None
            starts |= {column for column in self.columns if self.header[i][column]}
        return rows

    def headings(self, column: str) -> list[str]:
        return [row[column] for row in self.header if row[column]]

    def name(self, column: str) -> str:
        """One that `find` takes for this column alone."""
        # A row with a date or a number in it would be another next month.
        fullest = sorted(
            self.header,
            key=lambda row: (
                bool(re.search(r"^\d\d+\W\d", row[column] or "")),
                -len({*row.values()} - {None}),
            ),
        )
        names = [*(row[column] for row in fullest if row[column]), self._joined(column)]
        usable = (own for own in names if self.headed(own) == [column])
        return next(map(tidy, usable), letter_of(column))

    def find(
        self, names: Sequence[str], borrowed: Mapping[str, str] | None = None
    ) -> dict[str, str]:
        """The first column that each name means: by a heading, or else by its letter."""
        letters = {letter_of(column): column for column in self.columns}
        found = {name: own[0] for name in names if (own := self.headed(name))}
        for name in (name for name in names if name not in found):
            column = letters.get(name if self.header else name.upper()) or (borrowed or {}).get(
                name
            )
            if column in self.columns and column not in found.values():
                found[name] = column
        return found

    def headed(self, name: str) -> list[str]:
        return self._headed.get(heading(name), [])

    def under(self, name: str) -> list[str]:
        """The columns that a heading is over, or merged over."""
        text = heading(name)
        return [c for c in self.columns if any(heading(row[c]) == text for row in self.merged)]

    def has_numbers(self, column: str) -> bool:
        return any_number(self.body, [column]).any()

    def holds(self, text: str) -> bool:
        in_body = any(is_listed(column, [text]).any() for column in self.body.drop(LINE))
        return in_body or any(self.headed(text))

    def refuse_twins(self, names: Sequence[str]) -> None:
        for name in names:
            if len(twins := self.headed(name)) > 1:
                first, second = map(letter_of, twins[:2])
                text = next(own for own in self.headings(twins[1]) if heading(own) == heading(name))
                raise ForesumError(
                    f"two columns are headed '{text}'. Call one by its letter, {first} or {second},"
                    f" or leave one out, as in skip: [{second}]."
                )

    def without(self, columns: Sequence[str]) -> "Table":
        """The other columns keep the headings that were merged over them."""
        if not columns:
            return self
        header = [{c: own for c, own in row.items() if c not in columns} for row in self.merged]
        return replace(self, header=header, body=self.body.drop(columns))

    @cached_property
    def _headed(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for column in self.columns:
            for text in {*map(heading, [*self.headings(column), self._joined(column)])} - {""}:
                found.setdefault(text, []).append(column)
        return found

    def _joined(self, column: str) -> str:
        return " ".join(row[column] for row in self.merged if row[column])
