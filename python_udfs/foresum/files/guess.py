"""The time column, the value and the structure that a file most likely has."""

from pathlib import Path
from typing import Any

import polars as pl

from foresum.errors import ForesumError
from foresum.files.cells import LINE, filled
from foresum.files.grids import straightened
from foresum.files.headings import DERIVED
from foresum.files.layouts import HEADER_WITHIN
from foresum.files.numbers import is_number
from foresum.files.periods import YEAR, Periods
from foresum.files.sources import contents, read_sheets
from foresum.frames import Session
from foresum.hierarchy.sums import NAMED_TOTAL
from foresum.jobs.columns import numbered_as
from foresum.jobs.file_input import FileInput
from foresum.jobs.measures import are_measures, tells_measures_apart

_ROWS_SAMPLED = 50_000


def guess_job(session: Session, path: Path, options: FileInput) -> dict[str, Any]:
    periods = Periods(session)
    sheets = (sheet for _, own in contents(path) for sheet in read_sheets(own, options, (), None))
    tables = [cells.head(_ROWS_SAMPLED) for own in sheets if len(cells := own.trimmed())]
    if not tables:
        raise ForesumError("it is empty. Check the export.")
    cells = straightened(
        max(tables, key=lambda own: sum(is_number(c).sum() for c in own.drop(LINE))), periods
    )
    top = cells.head(HEADER_WITHIN)
    widest = max(len(filled(row)) for row in top.iter_rows(named=True))
    header = next(
        row
        for row in top.iter_rows(named=True)
        if len(filled(row)) >= max(widest * 0.6, widest - 2, min(widest, 2))
    )
    names, body = filled(header), cells.filter(pl.col(LINE) > header[LINE])
    headings = pl.Series(list(names.values()))

    def mostly(test: Any) -> list[str]:
        return [c for c in names if 2 * test(body[c].drop_nulls()).sum() > body[c].count()]

    numeric = mostly(is_number)
    if (dated := periods.are_periods(headings) | periods.are_parts(headings)).sum() > 2:
        times = [*mostly(periods.are_parts), *numeric]
        labels = [
            c for c, is_period in zip(names, dated, strict=True) if not is_period and c not in times
        ]
        return _job(
            ["period"],
            "value",
            body.filter(is_number(body[numeric[-1]])) if numeric else body,
            labels,
            names,
        )
    short = mostly(lambda c: c.str.len_chars() <= 2)
    years, parts = mostly(lambda c: c.str.contains(YEAR)), mostly(periods.are_parts)
    parts = parts or [c for c in numeric if numbered_as(names[c]) and c not in years and c in short]
    dates = [
        c
        for c in mostly(periods.are_periods)
        if c not in numeric or c in years or numbered_as(names[c])
    ]
    time = (
        [years[0], parts[0]]
        if years and parts
        else sorted(dates, key=lambda c: -body[c].n_unique())[:1]
    )
    values = [c for c in numeric if c not in time and not DERIVED.search(names[c])]
    if not time or not values:
        return {"time_column": ["period"], "value_column": "value", "structure": "series"}
    body = body.filter(is_number(body[values[-1]]))
    labels = [c for c in names if c not in {*numeric, *time, *dates}]
    repeats = body.select(time).is_duplicated().any()
    if len(values) > 1 and not repeats and not are_measures([names[c] for c in values]):
        return {
            "time_column": [names[c] for c in time],
            "value_column": "value",
            "structure": "series",
        }
    value = max(values, key=lambda c: (not body[c].n_unique() < len(body) / 10, -values.index(c)))
    return _job([names[c] for c in time], names[value], body, labels if repeats else [], names)


def _job(
    time: list[str], value: str, body: pl.DataFrame, labels: list[str], names: dict[str, str]
) -> dict[str, Any]:
    """A column nests in another if each of its labels has one parent there. Others are crossed."""
    chains: list[list[str]] = []
    body = body.with_columns(pl.col(labels[:-1]).forward_fill())
    for label in labels:
        if not (is_sum := body[label].str.contains(NAMED_TOTAL).fill_null(False)).all():
            body = body.filter(~is_sum)
    for column in sorted(labels, key=lambda c: body[c].drop_nulls().n_unique()):
        own = body.drop_nulls(column)
        members = own[column].unique().to_list()
        is_unfit = set(names[column]) & set("/*") or tells_measures_apart(names[column], members)
        if (
            len(members) < 2
            or is_unfit
            or 2 * len(own) < len(body)
            or (time != ["period"] and 3 * len(members) > len(own))
        ):
            continue
        above = (
            chain for chain in chains if own.select(chain[-1], column).n_unique() == len(members)
        )
        if (chain := next(above, None)) is None:
            chains.append([column])
        elif own[chain[-1]].n_unique() < len(members):  # otherwise a code for the same thing
            chain.append(column)
    structure = " * ".join(" / ".join(names[c] for c in chain) for chain in chains)
    return {"time_column": time, "value_column": value, "structure": structure}
