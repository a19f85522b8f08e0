"""Guess which rows of a sheet are its table's header."""

import re
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import polars as pl

from foresum.files import axes
from foresum.files.cells import LINE, UNSAVED, Row, count_filled, filled, heading
from foresum.files.numbers import NO_VALUE, are_numbers
from foresum.files.periods import Periods, are_in_order, is_numbered, is_year
from foresum.files.table import Table, Wanted

_HEADER_WITHIN = 100  # rows
_FEW_DATED = 6  # rows; a title may hold a date, so the search for periods across goes on past one
_LONGEST_HEADING = 40  # characters; a longer text on its own is a title

Span = tuple[int, int]  # the places of a header's first row, and of the next after it


def header_lines(
    cells: pl.DataFrame, wanted: Wanted, is_dated: bool, top: int | None, count: int | None
) -> Span:
    """The header's first line, and the next after it. `top` and `count` are as given, if so.

    A sheet that `is_dated` by its name needs no time column.
    """
    if top is not None and count is not None:
        return top, top + count
    search = _Search(cells.head(3 * _HEADER_WITHIN), wanted)
    start, first = (
        search.by_names(is_dated) or search.by_labels() or search.by_periods() or search.by_width()
    )
    line = search.rows[start][LINE]
    end = search.rows[first - 1][LINE] + 1 if first > start else line
    if count is None or count == end - 1 > 0:  # counted from the top of the sheet
        return top or line, end
    # The given count of rows ends where the data seems to start, if those can be a header.
    taken = [row for row in search.rows if end - count <= row[LINE] < end]
    is_whole = 0 < count == len(taken) and len(filled(taken[0])) > 1
    if is_whole and search.hits(taken) >= search.hits(search.rows[start:first]):
        return end - count, end
    return line, line + count


def _head_periods(found: axes.Across, periods: Periods) -> bool:
    """In a row of data, amounts may look like years, but they are in no order."""
    texts = list(found.values())
    if all(map(is_numbered, texts)):
        return True
    numbers = [float(own) for own in texts if re.fullmatch(r"\d+(\.\d+)?", own)]
    days = [own.toordinal() for own in map(periods.day, texts) if own and periods.format] or numbers
    steps = [abs(later - earlier) for earlier, later in pairwise(numbers) if later != earlier]
    if all(map(is_year, texts)) and len(set(steps)) > 1 and 2 * steps.count(1) < len(steps):
        return False
    is_mixed = 0 < len(texts) - len(numbers) <= 2  # a row's own date, and then its amounts
    is_mostly_text = 2 * len(numbers) < len(texts)
    return is_mostly_text or (
        are_in_order(days) and not is_mixed and axes.are_plausible(texts, periods)
    )


class _Search:
    def __init__(self, cells: pl.DataFrame, wanted: Wanted) -> None:
        self.cells, self.wanted, self.periods = cells, wanted, wanted.periods
        self.names = {*map(heading, wanted.names)}
        self._keys = {*map(heading, wanted.dimensions)}
        self.rows = cells.head(_HEADER_WITHIN + 1).to_dicts()
        self.filled = list(map(filled, self.rows))

    def hits(self, rows: Iterable[Row]) -> int:
        """How many of the job's names some rows have."""
        return len(self.names & {heading(own) for row in rows for own in filled(row).values()})

    def by_names(self, is_dated: bool) -> Span | None:
        """A row with all of the job's names, and any rows under it that describe the columns."""
        wanted, rows = self.wanted, self.rows
        start = max(range(len(rows)), key=lambda i: self.hits([rows[i]]))
        table = self._table(start, start + 1)
        found = table.find([name for name in wanted.names if table.headed(name)])
        absent = [name for name in wanted.names if name not in found]
        if wanted.is_a_job and is_dated and absent == [*wanted.time] and start + 1 < len(rows):
            is_data = self._has_number(start + 1, [found[wanted.value]])
            return (start, start + 1) if is_data and len(self._periods(start)) < 2 else None
        if absent or not wanted.is_a_job:
            return None
        time, labels = ([found[name] for name in own] for own in (wanted.time, wanted.dimensions))
        for i, row in enumerate(rows[start + 1 :], start + 1):
            texts = [row[column] for column in time if row[column]]
            has_time = any(re.search(r"\d", own) or self.periods.is_part(own) for own in texts)
            is_labelled = texts and any(row[column] for column in labels)
            if has_time or (is_labelled and self._has_number(i, [found[wanted.value]])):
                return start, self._before_section(i, start)
        return start, start + 1

    def by_labels(self) -> Span | None:
        """A row with the job's dimensions, and periods across it."""
        for place, texts in enumerate(self.filled if self._keys else ()):
            own = self._periods(place) if self._keys <= {*map(heading, texts.values())} else {}
            if len(own) >= axes.FEWEST_ACROSS and (found := self._across(place, own)):
                return found
        return None

    def by_periods(self) -> Span | None:
        """Rows with periods across them, or those above the first row that has a period."""
        down, few = self._above_periods(), []
        first = down[1] if down else len(self.rows)
        for place, texts in enumerate(self.filled[: first + _FEW_DATED + 1]):
            if (own := self._periods(place)) and _head_periods(own, self.periods):
                # One or two periods may as well be a note's date, so they are tried last.
                if len(own) < axes.FEWEST_ACROSS:
                    few += [(place, own)] * (place < first)
                elif found := self._across(place, own):
                    return found
            if place >= first and self._has_number(place, texts.keys() - own):
                break
        return next(filter(None, (self._across(*own) for own in few)), down)

    def by_width(self) -> Span:
        """The row with the most of the job's names, or else the first that is nearly the widest."""
        widths = list(map(len, self.filled))
        least = max(max(widths) * 0.6, max(widths) - 2, min(max(widths), 2))
        ranks = [
            (self.hits([row]) * (n > 1), n >= least)
            for row, n in zip(self.rows, widths, strict=True)
        ]
        start = ranks.index(max(ranks))
        return start, start + 1

    def _periods(self, place: int) -> axes.Across:
        return max(axes.periods_in(self.rows[place], self.periods), key=len)

    def _across(self, place: int, own: axes.Across) -> Span | None:
        rows, columns = self.rows, self.cells.columns
        right, is_few = columns[columns.index(next(iter(own))) :], len(own) < axes.FEWEST_ACROSS
        if is_few and (len(self.filled[place]) < 2 or self._has_number(place, right)):
            return None
        for i in range(place + 1, min(len(rows), place + 4) if is_few else len(rows)):
            is_data = self._has_number(i, own) or rows[i][right[0]] in NO_VALUE
            if is_data and any(
                rows[i][c] not in self._numbers and self.periods.day(rows[i][c] or "") for c in own
            ):
                return None  # those are columns of dates
            # Under years, a row that counts their months is no data.
            if is_data and len(axes.periods_across([rows[place], rows[i]], self.periods)[1]) < 2:
                span = self._start(place, right), self._before_section(i, place)
                return span if axes.axes_of(self._table(*span), self.wanted).across else None
        return None

    def _above_periods(self) -> Span | None:
        rows, columns, periods = self.rows, self.cells.columns[1:], self.periods
        header = [
            row
            for i, row in enumerate(rows[:20])
            if len(self.filled[i]) > 1 and not self._has_number(i, columns)
        ]
        found = Table("", header, self.cells).find(self.wanted.time, self.wanted.borrowed)
        down = axes.periods_down(self.cells, header, list(found.values()), periods)
        others = [column for column in columns if column not in down]
        dated = [*axes.are_dated(self.cells, down, periods), False]
        starts = (
            i
            for i in range(len(rows))
            if dated[i] and (dated[i + 1] or self._has_number(i, others))
        )
        if (first := next(starts, None)) is None:
            return None
        # Numbers under a period that cannot be read are data too, to be refused and not skipped.
        while (
            first > 1
            and self._has_number(first - 1, others)
            and all(re.search(r"\d", rows[first - 1][c] or "") for c in down)
        ):
            first -= 1
        first = self._before_section(first, 0)
        above = [i for i in range(first) if self.filled[i].keys() - down]
        return self._start(above[-1], others) if above else first, first

    def _start(self, last: int, values: list[str]) -> int:
        """From the header's last row upwards, as long as the rows head the columns of `values`."""
        start = last
        for i in reversed(range(last)):
            own, below = self.filled[i], self.rows[start : last + 1]
            heads, captions = [c for c in own if c in values], [c for c in own if c not in values]
            touches = self.rows[i][LINE] + 1 == self.rows[i + 1][LINE]
            is_short = all(len(own[c]) <= _LONGEST_HEADING for c in captions)
            # The headings of labels may be merged down, and so be saved above the others.
            fills_in = touches and is_short and captions and not any(below[0][c] for c in captions)
            # Headings that are all alike are units, and those of the series are further up.
            are_units = 2 * len({tuple(row[c] for row in below) for c in values}) <= len(values)
            is_merged = touches and is_short and heads[:1] == values[:1]
            has_date = any(map(self.periods.day, own.values()))
            adds_name = self.hits([own, *below]) > self.hits(below)
            if (
                (len(heads) > 1 and (touches or are_units or not captions))
                or (is_merged and (not captions or len(values) <= 2))
                or (fills_in and len(own) > 1 and not has_date)
                or (adds_name and touches and (fills_in or len(own) > 1))
            ):
                start = i
            elif heads or not (are_units or (touches and len(values) <= 2)):
                break
        return start

    def _before_section(self, first: int, above: int) -> int:
        """A text alone on its row heads a section, and is no header, if more such rows follow."""
        if (
            first - 1 <= above
            or len(self.filled[first - 1]) > 1
            or self._keys & {*map(heading, self.filled[first - 1].values())}
        ):
            return first
        counts = self.cells.select(count_filled(self.cells.columns[1:])).to_series()
        is_lone = (counts == 1) & (counts.shift(-1) >= counts[first] / 2) & (counts.shift(-1) > 1)
        return first - bool(is_lone.slice(first).any())

    def _has_number(self, place: int, columns: Iterable[str]) -> bool:
        return any(self.rows[place][column] in self._numbers for column in columns)

    @cached_property
    def _numbers(self) -> set[str]:
        texts = pl.concat(self.cells.head(len(self.rows)).drop(LINE)).unique()
        return {UNSAVED, *texts.filter(are_numbers(texts))}

    def _table(self, start: int, first: int) -> Table:
        return Table("", self.rows[start:first], self.cells.slice(first))
