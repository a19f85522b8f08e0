"""Rows of a wide table that are there twice."""

import polars as pl

from foresum.files.cells import LINE
from foresum.files.table import Notes

_FEWEST_VALUES = 4  # distinct ones in a row; flat fees and small counts are alike by chance


def without_copies(rows: pl.DataFrame, values: list[str], notes: Notes) -> pl.DataFrame:
    """Less exact copies. One that repeats only the labels, or only the numbers, is a warning."""
    labels = [c for c in rows.columns if c not in {LINE, *values}]
    rows = rows.with_columns(varies=pl.concat_list(values).list.drop_nulls().list.n_unique())
    is_telling = pl.col("varies") >= min(_FEWEST_VALUES, max(len(values), 2))
    checks = [
        ([*labels, *values], is_telling, "is a copy of line {}, and is left out"),
        (labels, pl.col("varies") > 0, "repeats the labels of line {}, and is added to it"),
        (
            values,
            pl.col("varies") >= 2 * _FEWEST_VALUES,
            "has the same numbers as line {}; if it is a copy, list it under skip",
        ),
    ]
    for place, (columns, counts, what) in enumerate(checks):
        marked = rows.filter(counts).with_columns(first=pl.col(LINE).min().over(columns))
        if len(again := marked.filter(pl.col(LINE) != pl.col("first"))):
            more = f" (so with {len(again) - 1:,} more)" * (len(again) > 1)
            notes.warnings.append(f"line {again[LINE][0]} {what.format(again['first'][0])}{more}")
            rows = rows.join(again, LINE, "anti", maintain_order="left") if place == 0 else rows
    return rows.drop("varies")
