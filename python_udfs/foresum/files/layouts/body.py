"""The rows under a header: which are data, and what their empty cells stand for."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from foresum.files.axes import FEWEST_ACROSS, are_dated
from foresum.files.cells import LINE, count_filled, filled, is_listed, shown
from foresum.files.layouts.sections import Sections
from foresum.files.numbers import any_number, rough_numbers
from foresum.files.periods import NUMBERED, YEAR, Periods
from foresum.files.table import SECTION, TIME, Notes, Table
from foresum.hierarchy.names import NAMED_SUMMARY, NAMED_TOTAL
from foresum.hierarchy.sums import SAME
from foresum.jobs.columns import numbered_as


def is_written_once(labels: pl.Series) -> bool:
    """A pivot table writes a label only on the first row of its group, so never twice running."""
    is_sparse = len(labels) > 2 and 4 * labels.null_count() >= len(labels)
    return is_sparse and labels[0] is not None and not (labels == labels.shift()).any()


@dataclass
class Body:
    table: Table
    time: list[str]  # columns
    keys: list[str]  # with those, they tell the job's rows apart
    values: list[str]
    periods: Periods
    notes: Notes

    def rows(
        self, skip: Sequence[str], sections_are_named: bool, needs_year: bool = False
    ) -> pl.DataFrame:
        """Those of data, with their `time_text` and `section`, which may be the year they need."""
        rows, columns = self.table.body, self.table.columns
        stub, again = [c for c in columns if c not in self.values], self._repeat_the_header()
        numbers = any_number(rows, self.values) & ~again
        is_lone = rows.select(count_filled(columns) == 1).to_series()
        rows, is_year = self._timed(self._filled_down(rows, numbers))
        dated = are_dated(rows, [TIME], self.periods)
        is_summary = self._are_summaries(rows, stub, numbers & ~dated) | again
        is_heading = is_lone & ~(dated | numbers | is_year)
        section = pl.when(is_heading).then(pl.coalesce(columns)).forward_fill()
        if (again & is_heading.shift()).any():  # each section has its own header under its heading
            section = section.fill_null(pl.lit(self.table.caption, pl.String))
        rows = rows.with_columns(section.alias(SECTION))
        is_data = (dated | numbers) & ~(is_summary | is_year)
        labels = [column for column in stub if column not in self.time]

        skipped = pl.repeat(False, len(rows), eager=True)
        for column in [*stub, TIME] if skip else ():
            skipped |= is_listed(rows[column], skip)
        # Without periods down, a label alone on its row may be a member that has no values.
        are_sections = is_heading.any() and bool(
            self.time
            or is_heading[0]
            or Sections(self.table, rows, is_data, is_heading).repeat(labels)
        )
        if are_sections:
            skipped |= is_listed(rows[SECTION], skip)
        sections = Sections(self.table, rows, is_data & ~skipped, is_heading | is_summary)
        sections.refuse_other_header([*self.time, *self.keys], again | skipped)
        names = rows.filter(is_data)[SECTION].unique()
        are_years = not self.time and all(own and self.periods.in_name(own) for own in names)
        if not (sections_are_named or (are_years and needs_year)):
            sections.doubt_adding(self.keys if self.time or self.keys else None, labels, self.notes)
        self._report(skipped, "under skip")
        self._report(is_summary & ~is_year, "of totals or headings")
        is_bare = is_heading & (are_sections or sections_are_named)
        return rows.filter(~(skipped | is_summary | is_year | is_bare))

    def _report(self, left_out: pl.Series, what: str) -> None:
        if len(places := left_out.arg_true()):
            self.notes.infos.append(
                f"{len(places):,} row(s) {what} are left out, such as line "
                f"{self.table.body[LINE][places[0]]} ('{shown(self.table.body, places[0])}')"
            )

    def _repeat_the_header(self) -> pl.Series:
        columns = self.table.columns
        same = [
            pl.all_horizontal(
                pl.col(c).eq_missing(pl.lit(row[c], pl.String))
                for c in columns
                if row[c] or not self.table.headings(c)
            )
            for row in self.table.header
            if len(filled(row)) > 1
        ]
        return self.table.body.select(pl.any_horizontal(*same, pl.col(LINE) < 0)).to_series()

    def _filled_down(self, body: pl.DataFrame, is_data: pl.Series) -> pl.DataFrame:
        """Labels and periods that are written once, as long as filling them in repeats no row."""
        keys = [c for c in self.table.columns if c in (*self.time, *self.keys)]
        rows = body.filter(is_data)
        sparse = [key for key in keys if len(self.time) < 2 and is_written_once(rows[key])]
        for columns in filter(None, (sparse, sparse[:-1])):
            whole = rows.with_columns(pl.col(columns).forward_fill())
            if not whole.select(keys).is_duplicated().any():
                self.notes.infos.append("an empty label or period is taken to be the one above it")
                return body.with_columns(
                    pl.when(is_data & ~_is_subtotal(keys, key))
                    .then(pl.col(key).forward_fill())
                    .otherwise(key)
                    for key in columns
                )
        return body

    def _timed(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
        """With `time_text`; and which rows only give the year of the months under them."""
        parts, is_year = [rows[c] for c in self.time], pl.repeat(False, len(rows), eager=True)
        if len(parts) == 2:  # the year may be written on its first row only
            place = max((0, 1), key=lambda i: parts[i].str.contains(r"^(\d{4}|FY)").sum())
            year, part = parts[place], parts[1 - place]
            parts[place] = year.forward_fill().zip_with(part.is_not_null(), year)
            if "week" in map(numbered_as, self.table.headings(self.time[1 - place])):
                parts = [parts[place], part.str.zfill(2).str.replace(r"^\d\d$", "W$0")]
        elif parts and (years := parts[0].str.contains(YEAR).fill_null(False)).any():
            names = list(filter(self.periods.is_part, parts[0].drop_nulls().unique()))
            if (months := parts[0].is_in(names).fill_null(False)).sum() >= FEWEST_ACROSS:
                joined = parts[0].set(~years, None).forward_fill() + " " + parts[0]
                parts, is_year = [joined.zip_with(months & joined.is_not_null(), parts[0])], years
        text = pl.concat_str(*map(pl.lit, parts), pl.lit(""), separator=" ", ignore_nulls=True)
        return rows.with_columns(text.str.strip_chars().alias(TIME)), is_year

    def _are_summaries(self, rows: pl.DataFrame, stub: list[str], undated: pl.Series) -> pl.Series:
        """Rows that have a word such as Total or Average in place of a period, or nothing."""
        if not (self.time and undated.any()):
            return undated & False
        is_numbered = pl.col(self.time[-1]).str.contains(NUMBERED).fill_null(False)
        says = rows.select(says_summary(stub, self.time) & ~is_numbered).to_series()
        # With no label at all, it must be the sum of the rows since the last such.
        is_blank = pl.col(stub).str.contains(r"^\*+$").fill_null(True)  # stars mark SAP's sums
        is_bare = undated & rows.select(pl.all_horizontal(is_blank)).to_series()
        if not is_bare.any():
            return undated & says
        amounts = rough_numbers(rows[self.values[0]]).set(says, None)
        sums = pl.DataFrame(
            {"x": amounts, "group": is_bare.shift(fill_value=False).cum_sum()}
        ).select(
            (2 * pl.col("x") - pl.col("x").sum().over("group")).abs() <= SAME * pl.col("x").abs()
        )
        return undated & (says | (is_bare & sums.to_series().fill_null(False)))


def _is_subtotal(keys: list[str], key: str) -> pl.Expr:
    """Where an empty `key` stays so. A total that recurs further right belongs to its group."""
    place = keys.index(key)
    return pl.any_horizontal(
        pl.col(own).str.contains(NAMED_TOTAL) & (pl.col(own).is_unique() | (i <= place))
        for i, own in enumerate(keys)
    ).fill_null(False)


def says_summary(stub: list[str], time: list[str]) -> pl.Expr:
    totals, others = (
        pl.col(stub).str.contains(NAMED_TOTAL),
        pl.col(time).str.contains(NAMED_SUMMARY),
    )
    return pl.any_horizontal(totals, others).fill_null(False)
