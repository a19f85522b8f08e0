"""Find the table in a sheet: long, or wide with a column per period or per series."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from foresum.errors import ForesumError, is_near, listing, unknown
from foresum.files.cells import LINE, heading
from foresum.files.numbers import is_number

_HEADER_WITHIN = 100  # rows
_MEASURES_AT_MOST = 5
_TOTAL = r"(?i)\b(total|sum)"

Row = dict[str, Any]


@dataclass(frozen=True)
class Wanted:
    time: Sequence[str]
    value: str
    dimensions: Sequence[str]
    code_lengths: Sequence[int]
    are_periods: Callable[[pl.Series], pl.Series]


@dataclass
class Layout:
    """Turns a sheet's cells into rows of `line`, `time_text`, `raw_labels` and `text`."""

    cells: pl.DataFrame
    wanted: Wanted
    notes: list[str] = field(default_factory=list)

    def rows(self) -> pl.DataFrame:
        wanted, top = self.wanted, self.cells.head(_HEADER_WITHIN).to_dicts()
        every = [*wanted.time, wanted.value, *wanted.dimensions]
        # A title that is just the value's name is no header.
        top = [
            row for row in top if len(_filled(row)) > 1 or not _columns(row, [wanted.value])
        ] or top
        header = max(top, key=lambda row: len(_columns(row, every)))
        found = _columns(header, every)
        absent = [name for name in every if name not in found]
        if not absent:
            return self._long(header, found)
        if not set(absent) & set(wanted.dimensions):
            for row in top:
                if len(_columns(row, wanted.dimensions)) == len(wanted.dimensions) and (
                    len(periods := self._periods_in(row)) > 2
                ):
                    return self._by_period(row, periods)
        if wanted.value not in found and set(absent) & set(wanted.dimensions):
            return self._by_series(top)
        raise unknown("column", absent[0], _filled(header).values() if found else self._headings())

    def _headings(self) -> list[str]:
        """The row that looks most like a header, for messages."""
        rows = (pl.Series(list(_filled(row).values())) for row in self.cells.head(20).to_dicts())
        return max(rows, key=lambda texts: (~is_number(texts)).sum()).to_list()

    def _long(self, header: Row, found: dict[str, str]) -> pl.DataFrame:
        time, value = [found[name] for name in self.wanted.time], found[self.wanted.value]
        body = self._body(header[LINE], time, [value])
        self._refuse_unheaded(body, header)
        labels = _listed([pl.col(found[name]) for name in self.wanted.dimensions])
        return body.select(LINE, "time_text", raw_labels=labels, text=value)

    def _by_period(self, header: Row, periods: dict[str, str]) -> pl.DataFrame:
        keys = _columns(header, self.wanted.dimensions)
        body = self.cells.filter(pl.col(LINE) > header[LINE])
        body = self._without_footer(body, _any_number(body, list(periods)))
        self._refuse_unheaded(body, header)
        rest = {
            c: text for c, text in _filled(header).items() if c not in {*periods, *keys.values()}
        }
        # "Nov 2023*" is meant for a period, so it goes on, to be refused as a date that is unclear.
        periods = periods | {
            c: text
            for c, text in rest.items()
            if re.search(r"\d\d", text) and not re.search(_TOTAL, text)
        }
        others = [text for column, text in rest.items() if column not in periods]
        self.notes.append(f"it was read as a column per period, {len(periods)} of them")
        self.notes += [
            f"these columns are no periods, and were left out: {listing(others)}"
        ] * bool(others)
        labels = _listed([pl.col(keys[name]) for name in self.wanted.dimensions])
        long = body.select(LINE, *periods, raw_labels=labels).unpivot(
            list(periods), index=[LINE, "raw_labels"]
        )
        return long.select(
            LINE,
            time_text=pl.col("variable").replace(periods),
            raw_labels="raw_labels",
            text="value",
        )

    def _by_series(self, top: list[Row]) -> pl.DataFrame:
        wanted, columns = self.wanted, self.cells.columns[1:]
        named = {
            name: c
            for row in top
            for name, c in _columns(row, [*wanted.time, *wanted.dimensions]).items()
        }
        time = [named[name] for name in wanted.time if name in named] or self._time_columns()
        values = [c for c in columns if c not in {*time, *named.values()}]
        # A dimension's name may also sit in the corner, as the caption of a row of labels.
        start = self._first_dated_line(time)
        body = self._body(start - 1, time, values)
        keys = {name: c for name, c in named.items() if name in wanted.dimensions and c not in time}
        above, edge = [row for row in top if row[LINE] < start], columns.index(time[0])
        # Left of the time column may lie a margin of titles, or row numbers with no heading.
        kept = {c: [bool(body[c].count()), any(row[c] for row in above)] for c in values}
        values = [c for c in values if (all if columns.index(c) < edge else any)(kept[c])]
        if (
            not values
            or body.select(
                pl.struct("time_text", *keys.values())
                .filter(pl.col("time_text") != "")
                .is_duplicated()
                .any()
            ).item()
        ):
            raise unknown("column", wanted.value, self._headings())
        across = [name for name in wanted.dimensions if name not in keys]
        labels = self._labels(above, values, across)
        # One heading like the value's name, among others, is a long file with a mistyped name.
        names = [own[-1] for own in labels.values()]
        like = [
            n for n in names if heading(wanted.value) in heading(n) or is_near(n, [wanted.value])
        ]
        if len(like) == 1 and not re.search(_TOTAL, like[0]) and len(names) <= _MEASURES_AT_MOST:
            raise unknown("column", wanted.value, names)
        self.notes.append(
            f"it was read as a column per series: {listing('/'.join(x) for x in labels.values())}"
        )
        parts = []
        for column, own in labels.items():
            texts = {name: pl.lit(label) for name, label in zip(across, own, strict=True)}
            listed = _listed(
                [texts[name] if name in texts else pl.col(keys[name]) for name in wanted.dimensions]
            )
            parts.append(body.select(LINE, "time_text", raw_labels=listed, text=column))
        return pl.concat(parts)

    def _labels(
        self, above: list[Row], values: list[str], across: list[str]
    ) -> dict[str, tuple[str, ...]]:
        """Each value column's labels, from the header rows nearest the data."""
        rows = [[row[c] for c in values] for row in above]
        whole = [i for i, row in enumerate(rows) if all(row)]
        if lengths := self.wanted.code_lengths:
            codes = [row for row in rows if all(len(code or "") == lengths[-1] for code in row)]
            if not codes or len(lengths) != len(across):
                raise ForesumError(
                    f"code_lengths needs a length for each of {listing(across)}, and a header row "
                    f"of codes that are all {lengths[-1]} characters long."
                )
            labels = [tuple(code[:length] for length in lengths) for code in codes[-1]]
        elif (
            not whole
            or len(upper := [row for row in rows[: whole[-1]] if row[0]]) < len(across) - 1
        ):
            raise ForesumError(
                f"it has no column '{self.wanted.value}', so it needs a column per series, each "
                f"named in a header row for each of: {listing(across)}. Check the names, or set "
                "code_lengths if the headers are nested codes."
            )
        else:
            # A heading merged over several columns is saved in the first of them alone.
            merged = [
                pl.Series(row).forward_fill() for row in upper[len(upper) - len(across) + 1 :]
            ]
            labels = list(zip(*merged, rows[whole[-1]], strict=True))
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise ForesumError(f"two columns are headed '{'/'.join(twice[0])}'. Rename one.")
        return dict(zip(values, labels, strict=True))

    def _time_columns(self) -> list[str]:
        """The first column of periods, with the next if that holds the months of its years."""
        columns = self.cells.columns[1:]
        # Titles may stand in a margin of their own to the left.
        margin = self.cells.tail(max(1, len(self.cells) // 2))
        while (
            len(columns) > 1
            and margin[columns[0]].count() <= 3 < len(margin)
            and not self.wanted.are_periods(self.cells[columns[0]]).any()
        ):
            columns = columns[1:]
        first, *rest = columns
        if rest and self.cells[first].str.contains(r"^\d{4}$").any():
            parts = "2000 " + self.cells[rest[0]].drop_nulls()
            if parts.filter(self.wanted.are_periods(parts)).str.contains("[A-Za-z]").any():
                return [first, rest[0]]
        return [first]

    def _timed(self, rows: pl.DataFrame, time: list[str]) -> pl.DataFrame:
        parts = [pl.col(column) for column in time]
        if len(parts) == 2:  # the year may be written on its first row only
            year = max((0, 1), key=lambda i: rows[time[i]].str.contains(r"^\d{4}$").sum())
            parts[year] = (
                pl.when(parts[1 - year].is_not_null())
                .then(parts[year].forward_fill())
                .otherwise(parts[year])
            )
        text = pl.concat_str([part.fill_null("") for part in parts], separator=" ")
        return rows.with_columns(time_text=text.str.replace(r"^ $", ""))

    def _first_dated_line(self, time: list[str]) -> int:
        top = self._timed(self.cells.head(_HEADER_WITHIN), time)
        others = [c for c in self.cells.columns[1:] if c not in time]
        dated = top.filter(self.wanted.are_periods(top["time_text"]) & _any_number(top, others))
        if dated.is_empty():
            raise unknown("column", self.wanted.value, self._headings())
        # Numbers under a period that cannot be read are data too, to be refused and not skipped.
        above = top.filter(pl.col(LINE) < dated[LINE][0])
        is_data = _any_number(above, others) & above["time_text"].str.contains(r"\d")
        return int(above.filter(is_data)[LINE].first() or dated[LINE][0])  # type: ignore[arg-type]

    def _body(self, header_line: int, time: list[str], values: list[str]) -> pl.DataFrame:
        body = self._timed(self.cells.filter(pl.col(LINE) > header_line), time)
        dated = self.wanted.are_periods(body["time_text"])
        says_total = body.select(
            pl.any_horizontal(pl.exclude(LINE).str.contains(_TOTAL))
        ).to_series()
        return self._without_footer(
            body, dated | (_any_number(body, values) & ~says_total.fill_null(False))
        )

    def _without_footer(self, body: pl.DataFrame, is_data: pl.Series) -> pl.DataFrame:
        count = int(is_data.arg_true()[-1]) + 1 if is_data.any() else len(body)
        if count < len(body):
            first = " ".join(
                _filled(body.drop("time_text", strict=False).row(count, named=True)).values()
            )
            self.notes.append(f"from line {body[LINE][count]} on ('{first[:60]}') it holds no data")
        return body.head(count)

    def _periods_in(self, row: Row) -> dict[str, str]:
        filled = _filled(row)
        dated = self.wanted.are_periods(pl.Series(list(filled.values()), dtype=pl.String))
        return {
            column: text for (column, text), ok in zip(filled.items(), dated, strict=True) if ok
        }

    def _refuse_unheaded(self, body: pl.DataFrame, header: Row) -> None:
        columns = self.cells.columns
        beyond = columns[columns.index(list(_filled(header))[-1]) + 1 :]
        if beyond and len(long := body.filter(pl.any_horizontal(pl.col(beyond).is_not_null()))):
            raise ForesumError(
                f"line {long[LINE][0]} has more cells than the header. "
                "Put quotes round any value that holds the delimiter."
            )


def _filled(row: Row) -> dict[str, str]:
    return {column: text for column, text in row.items() if column != LINE and text is not None}


def _columns(row: Row, names: Sequence[str]) -> dict[str, str]:
    """Which column of a row holds each of the names that it has."""
    found: dict[str, str] = {}
    by_heading = {heading(name): name for name in names}
    for column, text in _filled(row).items():
        if (name := by_heading.get(heading(text))) and found.setdefault(name, column) != column:
            raise ForesumError(f"two columns are headed '{text}'. Rename one.")
    return found


def _listed(labels: list[pl.Expr]) -> pl.Expr:
    return pl.concat_list(labels) if labels else pl.lit([], pl.List(pl.String))


def _any_number(rows: pl.DataFrame, columns: list[str]) -> pl.Series:
    found = pl.repeat(False, len(rows), eager=True)
    for column in columns:
        found |= is_number(rows[column])
    return found
