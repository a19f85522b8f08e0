"""The workbook's sheets for a job's ratio and for its hours: plain lists, ready to pivot."""

from foresum.errors import ForesumError
from foresum.frames import Session, fetch
from foresum.report.sheets import MOST_ROWS, Book, Cell, amounts
from foresum.report.source import stored_tables

SERIES = "coalesce(nullif(array_to_string(map_values(labels), ' / '), ''), 'Total') as Series"
_RANGE = 'forecast as "Forecast", lo_80 as "Likely from", hi_80 as "Likely to"'
# Each sheet's table, its columns after the series, and the order of a series' rows.
_SHEETS = {
    "Ratios": (
        "foresum_ratios",
        f"""grain as "Grain", period as "From", {_RANGE}, numerator as "Numerator",
        denominator as "Denominator" """,
        "grain, period",
    ),
    "Hours": ("foresum_hours", f'starts_at as "From", {_RANGE}', "starts_at_utc, starts_at"),
}
_DATES = {"Ratios": "d mmm yyyy", "Hours": "ddd d mmm hh:mm"}


def add_derived(book: Book, session: Session, job: str, prefix: str) -> None:
    for title, (table, columns, order) in _SHEETS.items():
        if table not in stored_tables(session):  # an earlier release wrote neither
            continue
        query = f"""select {SERIES}, {columns} from {table}
            inner join foresum_series using (job, series_id)
            where job = $job and forecast is not null order by cardinality(labels), 1, {order}"""
        rows = fetch(session.sql(query, params={"job": job}))
        if len(rows) >= MOST_ROWS:
            raise ForesumError(
                f"job '{job}' has more {title.lower()} than a sheet can hold. "
                "Write it as Parquet instead."
            )
        if rows.is_empty():
            continue
        formats = [
            amounts(own)
            if own.dtype.is_float()
            else _DATES[title]
            if own.dtype.is_temporal()
            else "General"
            for own in rows
        ]
        heading = [
            Cell(own.name, "figure heading" if own.dtype.is_float() else "heading") for own in rows
        ]
        styles = [None if own.dtype.is_float() else "left" for own in rows]
        cells = ([*map(Cell, row, styles, formats)] for row in rows.iter_rows())
        book.add(prefix + title, [heading, *cells], [30, 18], frozen=(1, 1))
