"""The rows under a header: which are data, and what their empty cells stand for."""

from dataclasses import dataclass, field

import polars as pl

from foresum.errors import ForesumError
from foresum.files.cells import LINE, filled
from foresum.files.numbers import is_number
from foresum.files.workbooks import UNSAVED
from foresum.hierarchy.sums import NAMED_TOTAL


@dataclass
class Notes:
    warnings: list[str] = field(default_factory=list)
    infos: list[str] = field(default_factory=list)


def any_number(rows: pl.DataFrame, columns: list[str]) -> pl.Series:
    found = pl.repeat(False, len(rows), eager=True)
    for column in columns:
        found |= is_number(rows[column]) | rows[column].eq_missing(UNSAVED)
    return found


def data_rows(
    body: pl.DataFrame, is_data: pl.Series, skipped: pl.Series, keys: list[str], notes: Notes
) -> pl.DataFrame:
    """Less the footer and the `skipped` rows. `keys` are the columns that tell rows apart."""
    count = int(is_data.arg_true()[-1]) + 1 if is_data.any() else len(body)
    if count < len(body):
        notes.infos.append(
            f"from line {body[LINE][count]} on ('{_shown(body, count)}') it holds no data"
        )
    body, is_data, skipped = body.head(count), is_data.head(count), skipped.head(count)
    breaks = (skipped | (~is_data & (is_data.cum_sum() > 0))).arg_true()
    for row in breaks.head(20) if keys else ():
        earlier, later = (part.filter(part["data"]) for part in _halves(body, is_data, row))
        again = later.join(earlier, keys, "semi", nulls_equal=True)
        is_heading = (
            skipped[row]
            or len(filled(body.drop("time_text", strict=False).row(row, named=True))) == 1
        )
        if (
            is_heading
            and len(later)
            and len(again) > 0.9 * len(later)
            and not earlier.select(keys).is_duplicated().any()
        ):
            raise ForesumError(
                f"a second table starts at line {body[LINE][row]} ('{_shown(body, row)}'), and "
                "would be added to the first. Keep one table in the file."
            )
    if len(rows := skipped.arg_true()):
        notes.infos.append(
            f"{len(rows)} row(s) of totals, units or headings are left out, such as line "
            f"{body[LINE][rows[0]]} ('{_shown(body, rows[0])}')"
        )
    return body.filter(~skipped)


def filled_down(
    body: pl.DataFrame, keys: list[str], is_data: pl.Series, notes: Notes
) -> pl.DataFrame:
    """A pivot table writes a label only on the first row of its group.

    It is taken for one where no label stands on two rows running, and filling repeats no row.
    """
    rows = body.filter(is_data)
    sparse = [
        key
        for key in keys
        if len(rows) > 2
        and 4 * rows[key].null_count() >= len(rows)
        and rows[key][0] is not None
        and not (rows[key] == rows[key].shift()).any()
    ]
    for columns in (sparse, sparse[:-1]):
        whole = rows.with_columns(pl.col(columns).forward_fill())
        # The innermost label is empty on rows of subtotals, which are named in an outer one.
        is_subtotal = pl.any_horizontal(pl.col(keys).str.contains(NAMED_TOTAL)).fill_null(False)
        if columns and not whole.select(keys).is_duplicated().any():
            notes.infos.append("an empty label or period is taken to be the one above it")
            return body.with_columns(
                pl.when(is_data & ~is_subtotal).then(pl.col(key).forward_fill()).otherwise(key)
                for key in columns
            )
    return body


def _halves(body: pl.DataFrame, is_data: pl.Series, row: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    marked = body.with_columns(data=is_data)
    return marked.head(row), marked.slice(row)


def _shown(body: pl.DataFrame, row: int) -> str:
    return " ".join(filled(body.drop("time_text", strict=False).row(row, named=True)).values())[:60]
