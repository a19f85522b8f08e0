"""Where a table has its periods: down some columns, across its header, or partly each."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import polars as pl

from foresum.files.cells import LINE, Row, count_filled, filled
from foresum.files.periods import Periods, is_any_year, is_numbered, is_year
from foresum.files.table import Table, Wanted
from foresum.jobs.columns import numbered_as

FEWEST_ACROSS = 3  # periods in a row, for it surely to be a header
_ROWS_SAMPLED, _COLUMNS_SAMPLED = 150, 50
_FEWEST_NUMBERED = 4  # headings that count up, to be periods and no labels
_DAYS_OF_A_MONTH = range(28, 32)
_LONGEST_PERIOD = 30  # characters; longer texts are titles and notes
# Days between periods. Numbers that lie otherwise are amounts that only look like dates.
_STEPS, _REGULAR = {*range(1, 8), 14, *range(28, 32), *range(89, 93), 365, 366}, 0.9
_BARE = re.compile(r"[\d.]+")
_BARE_DATE = re.compile(r"(19|20)\d\d(\d\d){0,5}|(19|20)\d\d[1-4]|\d+\.\d+\.\d+|\d\d?\.(19|20)\d\d")
_IDENTIFIES = re.compile(r"(?i)store|shop|(^|[\W_])(id|no|nr|code)\b")
_SERIAL = re.compile(r"[2-5]\d{4}(\.\d+)?")  # Excel's count of days

Sample = dict[str, list[str]]  # some of each column's texts
Across = dict[str, str]  # each column's period, or its part of one


class Axes(NamedTuple):
    down: list[str]  # columns
    across: Across
    lines: list[int]  # of the header, that hold the periods across: the finest first


def axes_of(table: Table, wanted: Wanted) -> Axes:
    found, periods = table.find(wanted.names, wanted.borrowed), wanted.periods
    named = [found[name] for name in wanted.time if name in found]
    if wanted.value in found and 0 < len(named) == len(wanted.time):
        return Axes(named, {}, [])
    across, lines = periods_across(table.header, periods)
    keys = [found[name] for name in wanted.dimensions if name in found]
    # A year alone on its row heads a section.
    is_row = count_filled(table.columns) > 1
    stub = table.body.filter(is_row).drop(across) if across else table.body
    half = _other_half(stub.drop(keys, strict=False), named, across, periods) if across else []
    is_wide = len(across) >= FEWEST_ACROSS
    if across and wanted.is_a_job and len(keys) == len(wanted.dimensions) and (half or is_wide):
        return Axes(half, across, lines)
    if not (all(map(is_numbered, across.values())) or are_plausible(across.values(), periods)):
        across, half, is_wide = {}, [], False
    down = periods_down(stub if is_wide else table.body, table.header, named, periods)
    first = table.body[down[0]] if down else None
    if is_wide and not (wanted.is_a_job or half) and _outranks(across, first, periods):
        return Axes([], across, lines)
    # With no column for the job's labels, headings such as 2001 or May must be those labels.
    may_label = [c for c in stub.columns[1:] if c not in (*keys, *down) and not table.headings(c)]
    is_grid = half and set(down) <= set(half) and (may_label or not wanted.dimensions)
    is_grid = is_grid and not _holds_years_and_parts(stub[half[0]], periods)
    return Axes(half, across, lines) if across and (is_grid or not down) else Axes(down, {}, [])


def periods_across(header: Sequence[Row], periods: Periods) -> tuple[Across, list[int]]:
    """From the row that has the most, joined to the years above it if they need those."""
    best: tuple[Across, list[int]] = {}, []
    for i, row in enumerate(header):
        (whole, parts), lines = periods_in(row, periods), [row[LINE]]
        if "week" in {numbered_as(text) for upper in header[:i] for text in filled(upper).values()}:
            parts = {c: f"W{own:0>2}" if is_numbered(own) else own for c, own in parts.items()}
        for upper in reversed(header[:i]):
            if 0 < len(set(filter(is_any_year, filled(upper).values()))) < len(parts):
                parts, lines = _under_years(parts, upper), [*lines, upper[LINE]]
                break
        own = (parts, lines) if len(parts) > len(whole) else (whole, lines[:1])
        best = max(best, own, key=lambda each: (len(each[0]), len(each[1])))
    return best


def periods_in(row: Row, periods: Periods) -> tuple[Across, Across]:
    """A row's whole periods, and its parts of a year or of a month."""
    own = filled(row)
    periods.learn(own.values())
    counts = {c: text for c, text in own.items() if is_numbered(text)}
    numbers = list(map(int, counts.values()))
    counts_up = all(later in (1, earlier + 1) for earlier, later in pairwise(numbers))
    if not counts_up or len(set(numbers)) < _FEWEST_NUMBERED:
        counts = {}
    parts = {c: text for c, text in own.items() if periods.is_part(text)}
    return {c: text for c, text in own.items() if periods.day(text)}, max(parts, counts, key=len)


def periods_down(
    cells: pl.DataFrame, header: Sequence[Row], named: list[str], periods: Periods
) -> list[str]:
    """The first column of periods, or one of years with one of their months. May be empty."""
    if len(named) == 2:
        return named
    sample = _sampled(cells, periods)
    years = next((c for c, texts in sample.items() if _mostly(texts, is_any_year)), None)
    with_part = [years, *_part_of(years, sample, header, periods)] if years else []
    if named and set(named) < set(with_part):
        return with_part
    # A time column's name may also be a word in a row that describes the series, such as Month.
    is_repeated = named and any(
        row[named[0]] and [*row.values()].count(row[named[0]]) > 1 for row in header
    )
    if named and not is_repeated:
        return named
    return _dates(sample, years, periods) or with_part or _lesser(sample, header, periods)


def _dates(sample: Sample, years: str | None, periods: Periods) -> list[str]:
    """The first column of whole periods, unless a column of `years` comes before mere numbers."""
    whole = [
        column
        for column, texts in sample.items()
        if not _mostly(texts, is_any_year)
        and _mostly(texts, lambda own: periods.day(own) or periods.is_part(own))
        and are_plausible([own for own in texts if periods.day(own)], periods)
    ]
    # A date that hardly varies says when the file was made.
    counts, order = {c: len(set(filter(periods.day, sample[c]))) for c in whole}, list(sample).index
    years_lead = years and order(years) < min(map(order, whole), default=0)
    most = max([*counts.values(), 2 if years_lead else 0])
    for column in (own for own in whole if 2 * counts[own] > most):
        is_text = not all(_BARE.fullmatch(own) for own in sample[column] if periods.day(own))
        if not years or is_text or order(column) < order(years):
            return [column]
    return []


def _lesser(sample: Sample, header: Sequence[Row], periods: Periods) -> list[str]:
    """Months or days that need the sheet's name; or a first column too short to judge."""
    for column, texts in sample.items():
        are_days = _is_headed_day(column, header) and _mostly(texts, is_numbered)
        if are_days or _mostly(texts, periods.is_part, every=True):
            return [column]
    first = list(sample.items())[:1]
    return [c for c, texts in first if len(texts) < FEWEST_ACROSS and _mostly(texts, periods.day)]


def are_plausible(texts: Collection[str], periods: Periods) -> bool:
    """Whether texts that can be read as periods are likely meant as such."""
    bare = [own for own in texts if _BARE.fullmatch(own) and not _BARE_DATE.fullmatch(own)]
    if 2 * len(bare) < len(texts) or (texts and periods.format):
        return True
    days = sorted({int(float(own)) for own in bare if _SERIAL.fullmatch(own)})
    steps = [later - earlier for earlier, later in pairwise(days)]
    return len(days) > 2 and sum(own in _STEPS for own in steps) >= _REGULAR * len(steps)


def are_dated(rows: pl.DataFrame, down: Sequence[str], periods: Periods) -> pl.Series:
    """The rows that have a period, or a part of one."""
    found = pl.repeat(False, len(rows), eager=True)
    for column in down:
        periods.learn(texts := rows[column].drop_nulls().unique().to_list())
        dated = [own for own in texts if periods.day(own) or is_year(own) or periods.is_part(own)]
        found |= rows[column].is_in(dated).fill_null(False)
    return found


def _outranks(across: Across, down: pl.Series | None, periods: Periods) -> bool:
    """Whether headings are the periods, and a column of dates only says when a shop opened."""
    days = list(map(periods.day, across.values()))
    may_be_codes = all(own.isdecimal() and len(own) < 6 for own in across.values())
    is_series = all(days) and 3 * len(set(days)) >= len(days)
    return down is None or (is_series and (not may_be_codes or down.drop_nulls().n_unique() == 1))


def _under_years(parts: Across, years: Row) -> Across:
    """A year is written over each of its parts, or merged over them."""
    joined, year = {}, None
    for column, text in years.items():
        year = year if column == LINE else text or year
        if column in parts and year and is_any_year(year):
            joined[column] = f"{year} {parts[column]}"
        elif column in parts and not any(" " in own for own in joined.values()):
            joined[column] = parts[column]  # before the first year, to be refused and not lost
    return joined


def _other_half(
    stub: pl.DataFrame, named: list[str], across: Across, periods: Periods
) -> list[str]:
    """The column of years where months run across, or of months where years do; so with days."""
    count_up = all(map(is_numbered, across.values()))
    needs_year = count_up or all(map(periods.is_part, across.values()))
    are_days = count_up and len(across) in _DAYS_OF_A_MONTH
    for column, texts in _sampled(stub, periods).items():
        if needs_year:
            days = list(filter(None, map(periods.day, texts)))
            are_months = _mostly(texts, periods.day) and {own.day for own in days} == {1}
            fits = _mostly(texts, is_any_year) or (are_days and are_months)
        else:
            is_part = _mostly(texts, periods.is_part, every=True)
            fits = all(map(is_any_year, across.values())) and (
                is_part or (column in named and any(map(is_numbered, texts)))
            )
        if fits:
            return [column]
    return []


def _part_of(years: str, sample: Sample, header: Sequence[Row], periods: Periods) -> list[str]:
    """The column that splits a column of years, if one does."""
    if _holds_years_and_parts(sample[years], periods):
        return []
    distinct = len(set(filter(is_any_year, sample[years])))
    after = list(sample)[list(sample).index(years) + 1 :][:1]
    for column, texts in sample.items():
        numbers = sorted({int(own) for own in texts if is_numbered(own)})
        counts_up = len(numbers) > 1 and sum(b - a > 1 for a, b in pairwise(numbers)) < 2
        is_named = any(numbered_as(row[column] or "") for row in header)
        may_count = is_named or (
            column in after
            and counts_up
            and len(texts) > 2 * distinct
            and not any(_IDENTIFIES.search(row[column] or "") for row in header)
        )
        is_part = _mostly(texts, periods.is_part, every=True)
        if column != years and (is_part or (may_count and _mostly(texts, is_numbered))):
            return [column]
    return []


def _holds_years_and_parts(texts: Iterable[str | None], periods: Periods) -> bool:
    """As where each year has a row of its own, with its months under it."""
    own = list(filter(None, texts))
    return any(map(is_year, own)) and sum(map(periods.is_part, own)) >= FEWEST_ACROSS


def _is_headed_day(column: str, header: Sequence[Row]) -> bool:
    return any(
        re.fullmatch(r"(?i)day|date|tag|jour|d[ií]a|giorno|dag", row[column] or "")
        for row in header
    )


def _sampled(cells: pl.DataFrame, periods: Periods) -> Sample:
    """From the first rows, and from all through. Periods stand at the left, or last."""
    later = cells.slice(_ROWS_SAMPLED).gather_every(len(cells) // _ROWS_SAMPLED + 1)
    rows = pl.concat([cells.head(_ROWS_SAMPLED), later]).drop(LINE)
    columns = dict.fromkeys([*rows.columns[:_COLUMNS_SAMPLED], *rows.columns[-1:]])
    short = rows.select(
        pl.col(c).filter(pl.col(c).str.len_chars() <= _LONGEST_PERIOD).implode() for c in columns
    )
    sample: Sample = short.row(0, named=True) if columns else {}
    periods.learn(own for texts in sample.values() for own in texts)
    return sample


def _mostly(texts: list[str], test: Callable[[str], object], every: bool = False) -> bool:
    """Of the texts with digits, or of `every` one."""
    passed = sum(map(bool, map(test, texts)))
    failed = (own for own in texts if not test(own) and (every or re.search(r"\d", own)))
    return passed > 0 and next(islice(failed, passed, None), None) is None
