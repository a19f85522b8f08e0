"""Parts of a table under headings of their own, which may hold the same rows over again."""

from dataclasses import dataclass

import polars as pl

from foresum.errors import ForesumError, listing
from foresum.files.cells import LINE, count_filled, number_of, shown
from foresum.files.table import SECTION, TIME, Notes, Table
from foresum.jobs.file_input import Range
from foresum.jobs.measures import counted_twice, is_adjusted, likeliest

_MOST_BREAKS = 20  # are looked at for a second table
_REPEATED = 0.9  # of a later part's rows are in an earlier one, if it is a second table


@dataclass(frozen=True)
class Sections:
    table: Table
    rows: pl.DataFrame  # of its body, with `time_text` and `section`
    is_data: pl.Series
    is_break: pl.Series

    def repeat(self, keys: list[str]) -> int | None:
        """The row from which the earlier rows' periods and labels come again."""
        marked = self.rows.select(TIME, *keys, data=self.is_data)
        for row in self.is_break.arg_true().head(_MOST_BREAKS):
            earlier, later = (own.filter("data") for own in (marked.head(row), marked.slice(row)))
            again = later.join(earlier, marked.columns, "semi", nulls_equal=True)
            if len(again) > _REPEATED * len(later) and not earlier.is_duplicated().any():
                return int(row)
        return None

    def doubt_adding(self, keys: list[str] | None, labels: list[str], notes: Notes) -> None:
        """With no `keys` the job sums all rows, so sections may be regions as well as measures."""
        names = self.rows.filter(self.is_data)[SECTION].unique(maintain_order=True).to_list()
        names = names if len(names) > 1 and None not in names else []
        if any(map(is_adjusted, names)):
            raise counted_twice(SECTION, names, likeliest(names))
        if (row := self.repeat(labels if keys is None else keys)) is None:
            return
        cause, first = self._second_table(row)
        way_out = f"For the first alone, set range: {first}"
        way_out += f"; or name '{SECTION}' in structure or where, for {listing(names)}" * bool(
            names
        )
        if keys is not None:
            message = f"{cause}, and would be added to the first. {way_out}."
            raise ForesumError(message, remedy={"range": first})
        notes.warnings.append(f"{cause}, and is added to the first. {way_out}")

    def refuse_other_header(self, stub: list[str], is_known: pl.Series) -> None:
        """A row that starts like the header, and goes on otherwise, starts a new table."""
        marks = [pl.col(c).is_in(self.table.headings(c)) for c in stub if self.table.headings(c)]
        if not marks:
            return
        starts = self.rows.select(pl.all_horizontal(marks).fill_null(False)).to_series() & ~is_known
        has_more = self.rows.select(count_filled(self.table.columns) > len(marks))
        for row in (
            (starts & has_more.to_series() & ((self.is_data & ~starts).cum_sum() > 0))
            .arg_true()
            .head(1)
        ):
            cause, first = self._second_table(row)
            rest = Range(number_of(self.table.columns[0]), self.rows[LINE][row])
            raise ForesumError(
                f"{cause}, with other columns. For the first alone, set range: {first}; to stack "
                f"the two, range: {first},{rest}.",
                remedy={"range": f"{first},{rest}"},
            )

    def _second_table(self, row: int) -> tuple[str, str]:
        """That it starts there, and the range of the first."""
        body, columns = self.table.body, self.table.columns
        top = self.table.header[0][LINE] if self.table.header else body[LINE][0]
        bottom = body.head(row).filter(self.is_data.head(row))[LINE][-1]
        first = Range(number_of(columns[0]), top, number_of(columns[-1]), bottom)
        return f"a second table starts at line {body[LINE][row]} ('{shown(body, row)}')", str(first)
