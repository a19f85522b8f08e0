"""Rewrite the cells where one period, or one row's labels, are not in a cell each."""

import polars as pl

from foresum.files.cells import LINE
from foresum.files.periods import YEAR, Periods

_TOP = 30  # rows


def straightened(cells: pl.DataFrame, periods: Periods) -> pl.DataFrame:
    return _years_into_rows(_years_into_headings(_unpacked_keys(cells), periods), periods)


def _unpacked_keys(cells: pl.DataFrame) -> pl.DataFrame:
    """Eurostat heads one column `freq,unit,geo\\TIME_PERIOD`."""
    first = cells.columns[1]
    names, slash, _ = (cells[first][0] or "").partition("\\")
    if not slash or " " in names:
        return cells
    keys = cells[first].scatter(0, names).str.splitn(",", names.count(",") + 1).struct.unnest()
    return pl.DataFrame([cells[LINE], *keys, *cells.drop(LINE, first)])


def _years_into_headings(cells: pl.DataFrame, periods: Periods) -> pl.DataFrame:
    """A row of years, each merged over its months in the row below."""
    top = cells.head(_TOP).drop(LINE)
    for i in range(1, len(top) if cells.width > 3 else 0):
        above, own = (pl.Series(top.row(j), dtype=pl.String) for j in (i - 1, i))
        if not above.str.contains(YEAR).any() or (parts := periods.are_parts(own)).sum() < 3:
            continue
        years = above.forward_fill()
        joined = (years + " " + own).zip_with(
            parts & years.str.contains(YEAR).fill_null(False), own
        )
        headings = joined.fill_null(above.set(above.str.contains(YEAR).fill_null(False), None))
        rows = pl.DataFrame([[cells[LINE][i], *headings]], cells.schema, orient="row")
        return pl.concat([cells.head(i - 1), rows, cells.slice(i + 1)])
    return cells


def _years_into_rows(cells: pl.DataFrame, periods: Periods) -> pl.DataFrame:
    """A year on a row of its own, with its months under it."""
    first = cells[cells.columns[1]]
    years = first.str.contains(YEAR).fill_null(False)
    if not years.head(_TOP).any() or (parts := periods.are_parts(first)).sum() < 3:
        return cells
    joined = first.set(~years, None).forward_fill() + " " + first
    rows = cells.with_columns(joined.zip_with(parts & joined.is_not_null(), first))
    # A year's row holds its sum, or nothing.
    return rows.filter(~years)
