"""What the layouts share: the job's columns in a table, and the melting of its values."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from foresum.errors import ForesumError, listing, unknown
from foresum.files.axes import Axes
from foresum.files.cells import LINE, heading, letter_of
from foresum.files.layouts.body import Body
from foresum.files.periods import is_any_year, is_numbered
from foresum.files.table import NAMED, SECTION, SHEET, TIME, Notes, Table, Wanted

ACROSS = "period across"
# For each column of values, what the header says of it: labels by name, and its period `ACROSS`.
Headed = dict[str, dict[str, str | None]]


@dataclass
class Reader:
    table: Table
    wanted: Wanted
    axes: Axes
    skip: Sequence[str]
    notes: Notes

    def __post_init__(self) -> None:
        self.found = self.table.find(self.wanted.names, self.wanted.borrowed)

    @cached_property
    def keys(self) -> dict[str, str]:
        """The job's dimensions that are columns."""
        is_by_series = not (self.axes.across or self.wanted.value in self.found)
        keys = {}
        for name in self.wanted.dimensions:
            column = self.found.get(name)
            # In the corner, or over every series, a name only captions a row of labels.
            if column in self.axes.down or (is_by_series and len(self.table.headed(name)) > 1):
                continue
            if column or name.lower() in (SHEET, SECTION):
                keys[name] = column or name.lower()
        return keys

    @cached_property
    def period_of_sheet(self) -> str | None:
        return self.wanted.periods.in_name(self.table.sheet)

    def rows(self, time: list[str], keys: dict[str, str], values: list[str]) -> pl.DataFrame:
        columns = [own for own in keys.values() if own in self.table.columns]
        body = Body(self.table, time, columns, values, self.wanted.periods, self.notes)
        is_named = self.wanted.filters_by(SECTION) or SECTION in keys.values()
        rows = body.rows(self.skip, is_named, self._are_parts(self.axes.across.values()))
        return rows.with_columns(pl.lit(self.table.sheet).alias(SHEET))

    def melted(self, rows: pl.DataFrame, keys: dict[str, str], columns: Headed) -> pl.DataFrame:
        """Columns outside the job go along, for `where` and for the checks on what is summed."""
        table, said = self.table, list(next(iter(columns.values())))
        taken = {*keys.values(), *columns, *self.axes.down}
        others = {c: table.name(c) for c in table.columns if c not in taken}
        others |= {c: name for name, c in table.find(self.wanted.filters).items() if c in others}
        asked = {*map(str.lower, self.wanted.filters), *[SECTION] * bool(rows[SECTION].count())}
        labels = {own: own for own in (SHEET, SECTION) if own in asked and not table.headed(own)}
        labels |= {name: column for column, name in others.items()}
        own = {*map(heading, [*keys, *said])}
        labels = {name: c for name, c in labels.items() if heading(name) not in own} | keys
        stub = rows.select(
            LINE, TIME, *(pl.col(c).alias(NAMED + name) for name, c in labels.items())
        )
        long = stub.hstack(rows[list(columns)]).unpivot(index=stub.columns, value_name="text")
        names = ["variable", *(name if name == ACROSS else NAMED + name for name in said)]
        heads = [(column, *texts.values()) for column, texts in columns.items()]
        header = pl.DataFrame(heads, dict.fromkeys(names, pl.String), orient="row")
        long = long.join(header, "variable", maintain_order="left").drop("variable")
        return self._with_year(self._joined(long) if ACROSS in said else long)

    def unknown(self, name: str, more: str = "") -> ForesumError:
        table = self.table
        if not table.header:
            return ForesumError(
                f"it has no header, and so no column '{name}'. Set header_rows: 0, and call the "
                f"columns by their letters: {listing(map(letter_of, table.columns))}."
            )
        choices = [table.name(c) for c in table.columns]
        if self.axes.across:
            stub = table.columns[: table.columns.index(next(iter(self.axes.across)))]
            choices = [own for c in stub for own in table.headings(c) or [letter_of(c)]]
        hint = f"If the header is not at line {table.header[0][LINE]}, set range and header_rows."
        return ForesumError(f"{unknown('column', name, choices)} {more or hint}")

    def _joined(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Each period from its row and its column, the longer part first."""
        parts = [ACROSS, TIME] if all(map(is_any_year, rows[ACROSS].unique())) else [TIME, ACROSS]
        text = pl.concat_str(parts, separator=" ").str.strip_chars()
        rows = rows.with_columns(text.alias(TIME)).drop(ACROSS)
        # A grid has cells for the rest of its last year.
        return rows.drop_nulls("text") if self.axes.down else rows

    def _are_parts(self, texts: Iterable[str]) -> bool:
        return all(not own or is_numbered(own) or self.wanted.periods.is_part(own) for own in texts)

    def _with_year(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Where a table gives only months or days, or nothing, the rest is in the headings of its
        sections, in its sheet's name, or in its caption."""
        periods, texts = (
            self.wanted.periods,
            rows.drop_nulls("text")[TIME].unique(maintain_order=True),
        )
        if not self._are_parts(texts):
            return rows
        sections = rows.get_column(NAMED + SECTION, default=None)
        found = {
            own: own and periods.in_name(own)
            for own in ([] if sections is None else sections.unique())
        }
        if sections is not None and all(found.values()):
            whole = sections.replace_strict(found)
        elif period := self.period_of_sheet or periods.in_name(self.table.caption or ""):
            whole = pl.Series([period])
            if not self.period_of_sheet:
                self.notes.warnings.append(
                    f"it is taken to be of {period}, from its title; if not, give the year in "
                    "time_format, as in '2024 %b'"
                )
        elif any(texts):
            raise ForesumError(
                f"its periods, such as '{texts[0]}', have no year. Name the column of years under "
                "time_column too, or give the year in time_format, as in '2024 %b'."
            )
        else:
            return rows
        return rows.with_columns((whole + " " + rows[TIME]).str.strip_chars().alias(TIME))
