"""Find the table in a sheet: long, or wide with a column per period or per series."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from foresum.errors import ForesumError, is_near, listing, unknown
from foresum.files.body import Notes, any_number, data_rows, filled_down
from foresum.files.cells import LINE, Row, filled, heading
from foresum.files.headings import DERIVED, described, series_labels
from foresum.files.numbers import is_number
from foresum.files.periods import YEAR, Periods
from foresum.hierarchy.sums import NAMED_TOTAL, is_named_total
from foresum.jobs.columns import numbered_as
from foresum.jobs.measures import are_measures

HEADER_WITHIN = 100  # rows
_MEASURES_AT_MOST = 5
NAMED = "named "  # before the heading of each column that labels rows


@dataclass(frozen=True)
class Wanted:
    time: Sequence[str]
    value: str
    dimensions: Sequence[str]
    code_lengths: tuple[int, ...]
    periods: Periods


@dataclass
class Layout:
    """Turns a sheet's cells into rows of `line`, `time_text`, `text` and their labels."""

    cells: pl.DataFrame
    wanted: Wanted
    notes: Notes = field(default_factory=Notes)

    def rows(self) -> pl.DataFrame:
        wanted, top = self.wanted, self.cells.head(HEADER_WITHIN).to_dicts()
        every = [*wanted.time, wanted.value, *wanted.dimensions]
        # A title that is just the value's name is no header.
        top = [
            row for row in top if len(filled(row)) > 1 or not _columns(row, [wanted.value])
        ] or top
        header = max(top, key=lambda row: len(_columns(row, every)))
        found = _columns(header, every)
        absent = [name for name in every if name not in found]
        if not absent:
            _refuse_twins(header, every)
            return self._long(header, found)
        if not set(absent) & set(wanted.dimensions):
            for row in top:
                is_header = len(_columns(row, wanted.dimensions)) == len(wanted.dimensions)
                if is_header and len(periods := self._periods_in(row)) > 2:
                    return self._by_period(row, periods)
        if wanted.value not in found and set(absent) & set(wanted.dimensions):
            return self._by_series(top)
        raise unknown("column", absent[0], filled(header).values() if found else self._headings())

    def _headings(self) -> list[str]:
        """The row that looks most like a header, for messages."""
        rows = (pl.Series(list(filled(row).values())) for row in self.cells.head(20).to_dicts())
        return max(rows, key=lambda texts: (~is_number(texts)).sum()).to_list()

    def _long(self, header: Row, found: dict[str, str]) -> pl.DataFrame:
        time, value = [found[name] for name in self.wanted.time], found[self.wanted.value]
        keys = {name: found[name] for name in self.wanted.dimensions}
        body = self._body(header, time, [value], keys)
        self._refuse_unheaded(body, header)
        others = {text: c for c, text in filled(header).items() if c not in found.values()}
        return body.select(LINE, "time_text", *_named(others | keys), text=value)

    def _by_period(self, header: Row, periods: dict[str, str]) -> pl.DataFrame:
        _refuse_twins(header, self.wanted.dimensions)
        keys, spelling = _columns(header, self.wanted.dimensions), self.wanted.periods
        rest = {
            c: text for c, text in filled(header).items() if c not in {*periods, *keys.values()}
        }
        body = self.cells.filter(pl.col(LINE) > header[LINE])
        half = self._other_half(body, header, periods, keys)
        rest.pop(half or "", None)
        # A heading with digits is meant for a period, so it goes on, to be refused if unclear.
        periods = periods | {
            c: text
            for c, text in rest.items()
            if re.search(r"\d\d", text) and not is_named_total(text) and not DERIVED.search(text)
        }
        again = _repeats(body, header)
        is_data = any_number(body, list(periods)) & ~again
        outer = sorted([*keys.values(), *filter(None, [half])], key=self.cells.columns.index)
        body = filled_down(body, outer, is_data, self.notes)
        if half:
            is_sum = body[half].str.contains(NAMED_TOTAL).fill_null(False)
            again, is_data = again | is_sum, is_data & ~is_sum
        body = data_rows(body, is_data, again, outer, self.notes)
        self._refuse_unheaded(body, header)
        others = {text: c for c, text in rest.items() if c not in periods}
        self.notes.infos.append(f"it was read as a column per period, {len(periods)} of them")
        if others:
            self.notes.infos.append(
                f"these columns are no periods, and were left out: {listing(others)}"
            )
        others = {text: c for text, c in others.items() if not is_number(body[c]).any()}
        wide = body.select(
            LINE, *periods, *_named(others | keys), half=half or pl.lit(None, pl.String)
        )
        long = wide.unpivot(list(periods), index=[c for c in wide.columns if c not in periods])
        parts = [pl.col("variable").replace(periods), pl.col("half")]
        if half and spelling.are_parts(pl.Series(periods.values())).any():
            parts.reverse()
        long = long.with_columns(time_text=pl.concat_str(parts, separator=" ", ignore_nulls=True))
        if half:  # a grid has cells for the rest of its last year
            long = long.filter(pl.col("value").is_not_null())
        return long.drop("variable", "half").rename({"value": "text"})

    def _other_half(
        self, body: pl.DataFrame, header: Row, periods: dict[str, str], keys: dict[str, str]
    ) -> str | None:
        """The column of years where months run across, or of months where years do."""
        spelling, across = self.wanted.periods, pl.Series(periods.values())
        needs_year, are_years = spelling.are_parts(across).any(), across.str.contains(YEAR).all()
        for column in (c for c in body.columns[1:] if c not in {*periods, *keys.values()}):
            texts = body[column].drop_nulls().head(HEADER_WITHIN)
            numbered = (
                _columns({column: header[column]}, self.wanted.time) and is_number(texts).any()
            )
            if (needs_year and 2 * texts.str.contains(YEAR).sum() >= len(texts) > 0) or (
                are_years and (numbered or 2 * spelling.are_parts(texts).sum() > len(texts))
            ):
                return column
        if needs_year:
            raise ForesumError(
                f"its columns, such as '{across[0]}', have no year. Add a column of years."
            )
        return None

    def _by_series(self, top: list[Row]) -> pl.DataFrame:
        wanted, columns = self.wanted, self.cells.columns[1:]
        named = {
            name: c
            for row in top
            for name, c in _columns(row, [*wanted.time, *wanted.dimensions]).items()
            if list(row.values()).count(row[c]) == 1
        }
        time = self._time_columns([named[name] for name in wanted.time if name in named])
        values = [c for c in columns if c not in {*time, *named.values()}]
        # A dimension's name may also sit in the corner, as the caption of a row of labels.
        start = self._first_dated_line(time)
        keys = {name: c for name, c in named.items() if name in wanted.dimensions and c not in time}
        above, edge = [row for row in top if row[LINE] < start], columns.index(time[0])
        header = (above or [dict.fromkeys(columns)])[-1] | {LINE: start - 1}
        body = self._body(header, time, values, keys)
        # Left of the time column may lie a margin of titles, or row numbers with no heading.
        kept = {c: [bool(body[c].count()), any(row[c] for row in above)] for c in values}
        values = [c for c in values if (all if columns.index(c) < edge else any)(kept[c])]
        dated = body.filter(pl.col("time_text") != "").select("time_text", *keys.values())
        if not values or dated.is_duplicated().any():
            raise unknown("column", wanted.value, self._headings())
        across = [name for name in wanted.dimensions if name not in keys]
        labels = self._labels(above, time[0], values, across)
        self.notes.infos.append(
            "it was read as a column per series: "
            + listing("/".join(own[name] or "" for name in across) for own in labels.values())
        )
        return pl.concat(
            body.select(
                LINE,
                "time_text",
                *_named(keys),
                *(pl.lit(text, pl.String).alias(NAMED + name) for name, text in own.items()),
                text=column,
            )
            for column, own in labels.items()
        )

    def _labels(
        self, above: list[Row], corner: str, values: list[str], across: list[str]
    ) -> dict[str, dict[str, str | None]]:
        """What names and describes each column that is to be summed."""
        wanted = self.wanted
        labels = series_labels(above, corner, values, across, wanted.code_lengths)
        if not labels:
            raise ForesumError(
                f"it has no column '{wanted.value}', so it needs a column per series, each "
                f"named in a header row for each of: {listing(across)}. Check the names, or set "
                "code_lengths if the headers are nested codes."
            )
        more, names = described(above, corner, values), [own[-1] for own in labels]
        # One heading like the value's name, among others, is a long file with a mistyped name.
        like = [
            n for n in names if heading(wanted.value) in heading(n) or is_near(n, [wanted.value])
        ]
        if (
            len(like) == 1
            and not (more or is_named_total(like[0]))
            and len(names) <= _MEASURES_AT_MOST
        ):
            raise unknown("column", wanted.value, names)
        derived = [name for name in names if DERIVED.search(name)]
        if 0 < len(derived) < len(names):
            self.notes.warnings.append(
                f"these columns are no amounts, and were left out: {listing(derived)}"
            )
        found = {
            column: {caption: row[i] for caption, row in more.items()}
            | dict(zip(across, own, strict=True))
            for i, (column, own) in enumerate(zip(values, labels, strict=True))
            if own[-1] not in derived or len(derived) == len(names)
        }
        if are_measures([str(own[across[-1]]) for own in found.values()]):
            self.notes.warnings.append(
                f"it has no column '{wanted.value}', so {listing(names)} are added together. They "
                "look like different measures; if they are, name one as the value column"
            )
        rows = list(found.values())
        if twice := [own for own in rows if rows.count(own) > 1]:
            name = "/".join(str(twice[0][name]) for name in across)
            raise ForesumError(f"two columns are headed '{name}'. Rename one.")
        return found

    def _time_columns(self, named: list[str]) -> list[str]:
        """The first column of periods, with the next if that holds the months of its years."""
        columns, spelling = self.cells.columns[1:], self.wanted.periods
        # Titles may stand in a margin of their own to the left.
        margin = self.cells.tail(max(1, len(self.cells) // 2))
        while (
            len(columns) > 1
            and margin[columns[0]].count() <= 3 < len(margin)
            and not spelling.are_periods(self.cells[columns[0]]).any()
        ):
            columns = columns[1:]
        first, second, *_ = *columns, None
        years = self.cells[first].str.contains(YEAR)
        if second and years.any() and len(named) < 2 and set(named) <= {first, second}:
            parts, own = self.cells[second], self.cells.filter(years)
            repeats = own[first].n_unique() < len(own) or self.cells[first].tail(
                -1
            ).null_count() > len(own)
            if spelling.are_parts(parts).any() or (
                repeats and own[second].str.contains(r"^[0-5]?\d$").all()
            ):
                return [first, second]
        return named or [first]

    def _timed(
        self, rows: pl.DataFrame, time: list[str], header: Row | None = None
    ) -> pl.DataFrame:
        parts = [pl.col(column) for column in time]
        if len(parts) == 2:  # the year may be written on its first row only
            year = max((0, 1), key=lambda i: rows[time[i]].str.contains(r"^\d{4}$").sum())
            parts[year] = (
                pl.when(parts[1 - year].is_not_null())
                .then(parts[year].forward_fill())
                .otherwise(parts[year])
            )
            if header and numbered_as(header[time[1 - year]] or "") == "week":
                parts = [parts[year], parts[1 - year].str.zfill(2).str.replace(r"^\d\d$", "W$0")]
        text = pl.concat_str([part.fill_null("") for part in parts], separator=" ")
        return rows.with_columns(time_text=text.str.replace(r"^ $", ""))

    def _first_dated_line(self, time: list[str]) -> int:
        top = self._timed(self.cells.head(HEADER_WITHIN), time)
        others = [c for c in self.cells.columns[1:] if c not in time]
        dated = top.filter(
            self.wanted.periods.are_periods(top["time_text"]) & any_number(top, others)
        )
        if dated.is_empty():
            raise unknown("column", self.wanted.value, self._headings())
        # Numbers under a period that cannot be read are data too, to be refused and not skipped.
        above = top.filter(pl.col(LINE) < dated[LINE][0])
        is_data = any_number(above, others) & above["time_text"].str.contains(r"\d")
        return int(above.filter(is_data)[LINE].first() or dated[LINE][0])  # type: ignore[arg-type]

    def _body(
        self, header: Row, time: list[str], values: list[str], keys: dict[str, str]
    ) -> pl.DataFrame:
        body = self.cells.filter(pl.col(LINE) > header[LINE])
        again, outer = _repeats(body, header), [*time[-1:], *keys.values()]
        numbers = any_number(body, values) & ~again
        if len(time) == 1:
            body = filled_down(body, sorted(outer, key=body.columns.index), numbers, self.notes)
        body = self._timed(body, time, header)
        dated = self.wanted.periods.are_periods(body["time_text"])
        says_total = body.select(
            pl.any_horizontal(pl.exclude(LINE).str.contains(NAMED_TOTAL))
        ).to_series()
        is_sum = numbers & ~dated & says_total.fill_null(False)
        is_data = dated | (numbers & ~is_sum)
        is_units = (is_data.cum_sum() == 0) & (body["time_text"] == "")
        return data_rows(
            body, is_data, again | is_sum | is_units, ["time_text", *keys.values()], self.notes
        )

    def _periods_in(self, row: Row) -> dict[str, str]:
        own, spelling = filled(row), self.wanted.periods
        texts = pl.Series(list(own.values()), dtype=pl.String)
        dated = max(spelling.are_periods(texts), spelling.are_parts(texts), key=pl.Series.sum)
        return {column: text for (column, text), ok in zip(own.items(), dated, strict=True) if ok}

    def _refuse_unheaded(self, body: pl.DataFrame, header: Row) -> None:
        columns = self.cells.columns
        beyond = columns[columns.index(list(filled(header))[-1]) + 1 :]
        if beyond and len(long := body.filter(pl.any_horizontal(pl.col(beyond).is_not_null()))):
            raise ForesumError(
                f"line {long[LINE][0]} has more cells than the header. "
                "Put quotes round any value that holds the delimiter."
            )


def _columns(row: Row, names: Sequence[str]) -> dict[str, str]:
    """Which column of a row holds each of the names that it has."""
    by_heading = {heading(name): name for name in names}
    cells = reversed(filled(row).items())
    return {by_heading[heading(text)]: c for c, text in cells if heading(text) in by_heading}


def _refuse_twins(header: Row, names: Sequence[str]) -> None:
    wanted, seen = {*map(heading, names)}, set[str]()
    for text in filled(header).values():
        if heading(text) in seen & wanted:
            raise ForesumError(f"two columns are headed '{text}'. Rename one.")
        seen.add(heading(text))


def _named(columns: dict[str, str]) -> list[pl.Expr]:
    return [pl.col(column).alias(NAMED + name) for name, column in columns.items()]


def _repeats(body: pl.DataFrame, header: Row) -> pl.Series:
    """The rows that are the header again."""
    same = [pl.col(column).eq_missing(text) for column, text in filled(header).items()]
    return body.select(pl.all_horizontal(same) if same else pl.col(LINE) < 0).to_series()
