"""The time column, the value and the structure that a person would pick from a table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from foresum.errors import ForesumError
from foresum.files.axes import Axes
from foresum.files.cells import letter_of, number_of, tidy
from foresum.files.layouts.body import Body
from foresum.files.layouts.by_period import is_indented
from foresum.files.layouts.headings import described, described_levels, series_labels
from foresum.files.layouts.rows import without_skipped
from foresum.files.numbers import any_number, rough_numbers
from foresum.files.table import SHEET, TIME, Notes, Table, Wanted
from foresum.hierarchy.names import may_be_total
from foresum.hierarchy.structure import TOTAL
from foresum.jobs.measures import are_measures, is_adjusted, is_raw, likeliest, tells_measures_apart
from foresum.proposals.columns import Column
from foresum.proposals.structures import chains_of

# Names for what a wide table has no heading for: its periods, its values and its labels.
PERIOD, VALUE, _LEVELS = "period", "value", ("class", "group", "series")
_ROWS_SAMPLED = 200_000
_NO_NUMBERS = "no column of numbers was found. Set range or header_rows."


@dataclass
class Choice:
    job: dict[str, Any]
    candidates: dict[str, list[str]] = field(default_factory=dict)  # others, by flag
    unused: list[str] = field(default_factory=list)
    is_wide: bool = False


def choose(
    table: Table, axes: Axes, wanted: Wanted, where: Mapping[str, Any], skip: Sequence[str]
) -> Choice:
    """`wanted`, `where` and `skip` hold what the user has settled."""
    table = without_skipped(replace(table, body=table.body.head(_ROWS_SAMPLED)), wanted, skip)
    found = table.find([*wanted.names, *where])
    values = [c for c in table.columns if c in axes.across] or [
        c
        for c in table.columns
        if c not in axes.down and Column(c, "", [], table.body[c]).is_numeric
    ]
    if not values:
        raise ForesumError(_NO_NUMBERS)
    # A second header is for the reader to refuse, with its remedy.
    corner = (axes.down or table.columns)[0]
    again = pl.col(corner).is_in(table.headings(corner)).fill_null(False)
    plain = replace(table, body=table.body.filter(~again))
    rows = Body(plain, axes.down, [], values, wanted.periods, Notes()).rows(skip, True)
    for name in where.keys() & found.keys():
        picked = rows.filter(pl.col(found[name]).is_in(where[name], nulls_equal=True))
        rows = picked if len(picked) else rows  # the reader will say that a label is mistyped
    rows = rows.filter(any_number(rows, values))
    rows = rows.with_columns(when=pl.col(TIME).replace("", None).forward_fill().fill_null(""))
    settled = {*axes.down, *(found.get(name) for name in where)}
    rest = [c for c in table.columns if c not in settled and rows[c].count()]
    if axes.across:
        stub = [c for c in rest if number_of(c) < number_of(values[0])]
        return _by_period(table, rows, stub, values[0])
    columns = [Column(c, table.name(c), table.headings(c), rows[c]) for c in rest]
    return _by_rows(table, rows, columns, axes.down, found.get(wanted.value), wanted)


def _by_period(table: Table, rows: pl.DataFrame, stub: list[str], first: str) -> Choice:
    bare = [c for c in stub if not table.headings(c)]
    if is_indented(rows, bare):
        rows, stub = rows.with_columns(pl.coalesce(bare)), [c for c in stub if c not in bare[1:]]
        bare = bare[:1]

    def name(column: str) -> str:
        """Eurostat heads its labels TIME, for the row of periods, and then GEO."""
        own = [text for text in table.headings(column) if not re.match(r"(?i)time\b", text)]
        own = own if own == table.headings(column) else own[-1:]
        return tidy(" ".join(own)) or (_LEVELS[-1] if bare == [column] else letter_of(column))

    columns = [Column(c, name(c), table.headings(c), rows[c]) for c in stub]
    has_text = not all(own.is_numeric for own in columns)
    labels = [own for own in columns if not (own.is_numeric and has_text) or own.is_named_id]
    choice = _structured(rows, labels, first, is_wide=True)
    choice.job |= {"time_column": [PERIOD], "value_column": VALUE}
    choice.unused += _names(own for own in columns if own.id not in {c.id for c in labels})
    return choice


def _by_rows(
    table: Table,
    rows: pl.DataFrame,
    columns: list[Column],
    down: list[str],
    value: str | None,
    wanted: Wanted,
) -> Choice:
    time = list(map(table.name, down)) or [SHEET]
    dates = {
        own.id: own.name for own in columns if own.id != value and own.holds_dates(wanted.periods)
    }
    plain = [own for own in columns if own.id == value or not (own.id in dates or own.holds_times)]
    numeric = [own for own in plain if own.is_numeric or own.id == value]
    if not numeric:
        raise ForesumError(_NO_NUMBERS)
    repeats = 2 * rows["when"].is_duplicated().sum() > len(rows)
    keys = {own.id for own in numeric if repeats and own.id != value and own.is_key(rows["when"])}
    amounts = [own for own in numeric if own.id not in keys and own.may_be_summed]
    if measure := _measure_in_header(table, amounts):
        amounts = [own for own in amounts if any(row[own.id] == measure for row in table.merged)]
    if (
        down
        and not (value or repeats)
        and (structure := _of_series(table, down[0], numeric, amounts))
    ):
        is_headed = len(table.header) == 1 and all(map(table.headings, down))
        job = {"time_column": time if is_headed else [PERIOD], "value_column": measure or VALUE}
        return Choice(job | {"structure": structure}, is_wide=True)

    # Of two measures, the larger is the money or the nights.
    by_size = are_measures(_names(numeric))

    def rank(own: Column) -> tuple[bool, bool, bool, float]:
        size = float(own.numbers.abs().sum()) * by_size
        return own.id not in keys, own.cells.n_unique() > 1, own.is_named_amount, size

    ranked = sorted(amounts or numeric, key=rank, reverse=True)
    best = next((own for own in numeric if own.id == value), ranked[0])
    others = [own for own in ranked if own is not best]
    labels = [
        own
        for own in plain
        if repeats and own is not best and (own.id in keys or not own.is_numeric)
    ]
    choice = _structured(rows, labels, best.id, is_wide=False)
    choice.job |= {"time_column": time, "value_column": best.name}
    choice.candidates |= {"value": _names(others), "time": list(dates.values())}
    listed = {*dates, *(own.id for own in (best, *others, *labels))}
    choice.unused += _names(own for own in columns if own.id not in listed)
    return choice


def _structured(rows: pl.DataFrame, labels: list[Column], value: str, is_wide: bool) -> Choice:
    """One measure of each column that tells measures apart, and a structure of the others."""
    rows, where = rows.with_columns(size=rough_numbers(rows[value]).abs()), {}
    for own in sorted(labels, key=lambda own: own.cells.n_unique()):
        sizes = rows.drop_nulls(own.id).group_by(own.id).agg(pl.mean("size").fill_null(0))
        members, usual = (column.to_list() for column in sizes.sort(own.id))
        if len(members) > 1 and tells_measures_apart(own.name, members, is_a_guess=True):
            where[own.name] = [likeliest(members, usual)]
            rows = rows.filter(pl.col(own.id).is_in(where[own.name]))
    codes = [own.id for own in labels if own.is_numeric or own.is_named_id]
    chains, others = chains_of(rows, [own.id for own in labels], codes, is_wide)
    # A structure cannot hold every name.
    names = {
        own.id: letter_of(own.id) if re.search(rf"[/*]|^{TOTAL}$", own.name) else own.name
        for own in labels
    }
    structure = " * ".join(" / ".join(names[column] for column in own) for own in chains)
    used = {*others, *(column for own in chains for column in own)}
    unused = _names(own for own in labels if own.id not in used and own.name not in where)
    candidates = {"structure": [names[column] for column in others]}
    return Choice({"structure": structure, "where": where}, candidates, unused, is_wide)


def _measure_in_header(table: Table, amounts: list[Column]) -> str | None:
    """Of a row that heads several columns with each of some measures, the one to forecast."""
    for row in table.merged if len(table.header) > 1 else ():
        sizes = {row[own.id]: float(own.numbers.abs().sum()) for own in amounts}
        is_version = any(map(is_raw, sizes)) or None in sizes
        if 2 * len(sizes) <= len(amounts) and are_measures(list(sizes)) and not is_version:
            return likeliest(list(sizes), list(sizes.values()))
    return None


def _of_series(
    table: Table, corner: str, numeric: list[Column], amounts: list[Column]
) -> str | None:
    """Names for the rows of the header, if the columns are series of one measure."""
    header = table.merged
    if len(numeric) > 1 and described(header, corner, [own.id for own in numeric]):
        count = described_levels(header, [own.id for own in amounts or numeric])
        return " * ".join(_LEVELS[-count:])
    if header and any(is_raw(header[-1][own.id]) for own in amounts):
        amounts = [own for own in amounts if not is_adjusted(header[-1][own.id])]
    named = [own for own in amounts if own.is_named_amount and not may_be_total(own.name)]
    stands_out = len(header) == 1 and 0 < len(named) < len(amounts)
    if len(amounts) < 2 or stands_out or are_measures(_names(amounts)):
        return None
    for levels in (list(_LEVELS[-count:]) for count in range(1, len(_LEVELS) + 1)):
        labels = series_labels(header, corner, [own.id for own in amounts], levels, ())
        if len(set(labels)) == len(amounts):
            lowest = {own[-1] for own in labels if not may_be_total(own[-1])}
            return (" / " if 2 * len(lowest) > len(labels) else " * ").join(levels)
    return _LEVELS[-1]


def _names(columns: Iterable[Column]) -> list[str]:
    return [own.name for own in columns]
