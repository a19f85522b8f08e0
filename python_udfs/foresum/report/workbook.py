"""The results as an Excel workbook: a summary, and then a sheet for each level."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import repeat
from pathlib import Path
from typing import Any

import polars as pl

from foresum.calendars.periods import YEAR_LENGTHS
from foresum.errors import ForesumError
from foresum.frames import Session, fetch
from foresum.report.derived_sheets import SERIES, add_derived
from foresum.report.sheets import MOST_COLUMNS, MOST_ROWS, Book, Cell, amounts
from foresum.report.source import chosen_jobs, stored_tables
from foresum.warehouse.templates import macros

_DAYS_OF_ACTUALS = 56  # a year of them would put the forecast 364 columns away
_MOST_LISTED = 500  # targets, overrides or warnings in the summary
_HEAD = 4  # rows above a level's figures

# Each series' actuals and forecasts, by the position of its labels.
_FIGURES = """select series_id, level, map_values(labels) as labels, grain, period,
        coalesce(forecast, value) as value, lo_80, hi_80, forecast is not null as is_forecast
    from (from foresum_history where job = $job and is_complete)
    full join (select * exclude (level) from foresum_forecasts where job = $job)
        using (job, series_id, grain, period)
    inner join foresum_series using (job, series_id)
    where (grain = $grain and period >= $since) or (grain != $grain and period >= $year_before)"""
_LISTS = {
    "Targets": (
        "foresum_targets",
        """name as "Name", {series}, grain, period, target as "Target",
        forecast as "Forecast", gap as "Gap", chance as "Chance" """,
        "true",
    ),
    "Overrides": (
        "foresum_override_effects",
        """if(is_pinned, 'pinned', 'not pinned') as "Kind", {series}, grain, period,
        override as "Override", forecast as "Forecast", model_forecast as "Model alone",
        change as "Difference" """,
        "override is not null",
    ),
}


def write_workbook(
    session: Session, path: Path, jobs: Sequence[str] | None = None, schema: str | None = None
) -> None:
    chosen, book = chosen_jobs(session, jobs, schema), Book()
    for name in chosen:
        job, prefix = _Job(session, name), f"{name} " * (len(chosen) > 1)
        book.add(f"{prefix}Summary", job.summary(), [24, 30, *[16] * 5])
        for (level,), rows in job.figures.partition_by("level", as_dict=True).items():
            columns = job.columns_of(str(level))
            title = prefix + " - ".join(columns)
            labels = zip(columns, *rows["labels"].unique().to_list(), strict=False)
            widths = [min(max(10, *map(len, filter(None, own))) + 3, 40) for own in labels]
            book.add(title, job.level(columns, rows), widths, frozen=(_HEAD, len(columns)))
        add_derived(book, session, name, prefix)
    book.save(path)


class _Job:
    def __init__(self, session: Session, name: str) -> None:
        self._session, self._name = session, name
        [(self._origin, self._grain, self._unit, self._rule, self._year_start)] = self._query(
            f"""select max(origin), arg_min(grain, {macros().grain_rank("grain")}),
                (select arg_max(settings ->> 'unit', run_at) from foresum_runs where job = $job),
                (select arg_max_null(settings ->> 'across_time', run_at) from foresum_runs
                    where job = $job),
                (select month(min(period)) from foresum_history where job = $job and grain = 'year')
            from foresum_forecasts where job = $job"""
        ).rows()
        shown = _DAYS_OF_ACTUALS if self._grain == "day" else max(YEAR_LENGTHS[self._grain], 3)
        [(since, year_before)] = self._query(
            f"""select {macros().add_periods("$origin", "$grain", 1 - shown)},
            cast($origin - interval 23 month as date) where $job is not null""",
            origin=self._origin,
            grain=self._grain,
        ).rows()
        figures = self._query(_FIGURES, grain=self._grain, since=since, year_before=year_before)
        self.figures = figures.sort(pl.col("labels").list.len(), "level", "labels", "period")
        self._format = amounts(figures["value"])
        self._dimensions = dict(
            self._query(
                "select level, any_value(map_keys(labels)) from foresum_series where job = $job "
                "group by level"
            ).rows()
        )

    def columns_of(self, level: str) -> list[str]:
        return list(self._dimensions[level]) or ["Total"]

    def summary(self) -> Iterator[list[Cell]]:
        yield from self._titles(self._name)
        yield []
        names = "Period", "", "Total", "Likely from", "Likely to"
        yield [Cell(name, "heading" if i < 2 else "figure heading") for i, name in enumerate(names)]
        total = self.figures.filter(series_id="total")
        for grain in self._summed_by():
            own = total.filter(pl.col("is_forecast") | (pl.col("grain") == "year"), grain=grain)
            for period, value, low, high, is_forecast in own.select(own.columns[4:]).iter_rows():
                style = "forecast" if is_forecast else None
                figures = (Cell(own, style, self._format) for own in (value, low, high))
                yield [self._period(grain, period), Cell(self._kind(period, is_forecast)), *figures]
        yield [Cell("Likely: 8 chances in 10. Ranges do not add up, though forecasts do.", "note")]
        for title, (table, columns, wanted) in _LISTS.items():
            if table in stored_tables(self._session):
                query = f"""select {columns.format(series=SERIES)} from {table}
                    inner join foresum_series using (job, series_id) where job = $job and {wanted}
                    order by cardinality(labels), 2, period, grain, 1"""
                yield from self._list(title, self._query(query), table)
        warnings = self._query(
            "select concat_ws(': ', series_id, message) from foresum_problems "
            "where job = $job and severity = 'warning' order by 1"
        ).to_series()
        if len(warnings):
            yield from (
                [],
                [Cell(_counted("Warnings", len(warnings), "foresum_problems"), "title")],
            )
            yield from ([Cell(text)] for text in warnings.head(_MOST_LISTED))

    def level(self, columns: list[str], rows: pl.DataFrame) -> Iterator[list[Cell]]:
        """Periods across, and after them their longest sums."""
        periods = [
            (grain, *own)
            for grain in dict.fromkeys([self._grain, self._summed_by()[0]])
            for own in sorted(rows.filter(grain=grain)["period", "is_forecast"].unique().rows())
        ]
        by_series = rows.group_by("series_id", maintain_order=True).agg(
            pl.first("labels"), "grain", "period", "value"
        )
        if len(by_series) + _HEAD > MOST_ROWS or len(periods) + len(columns) > MOST_COLUMNS:
            raise ForesumError(
                f"job '{self._name}' has more series or periods than a sheet can hold. "
                "Write it as Parquet instead."
            )
        kinds, names, styles = [Cell(None, "heading")] * len(columns), [], []
        for grain, period, is_forecast in periods:
            heading = "forecast heading" if is_forecast else "figure heading"
            kinds.append(Cell(self._kind(period, is_forecast), heading))
            names.append(self._period(grain, period, heading))
            kind = "forecast" if is_forecast else "actual"
            styles.append(kind if grain == self._grain else f"{kind} sum")
        yield from self._titles(f"{self._name}: {' / '.join(columns)}")
        yield from (kinds, [*(Cell(name, "heading") for name in columns), *names])
        for _, labels, grains, days, values in by_series.iter_rows():
            known = dict(zip(zip(grains, days, strict=True), values, strict=True))
            figures = (known.get(own[:2]) for own in periods)
            yield [
                *map(Cell, labels or ["Total"]),
                *map(Cell, figures, styles, repeat(self._format)),
            ]

    def _summed_by(self) -> list[str]:
        """The grains that are forecast, from the coarsest, as far as months."""
        ahead = self.figures.filter("is_forecast", series_id="total")["grain"]
        counts = {str(own): count for own, count in reversed(YEAR_LENGTHS.items()) if own in ahead}
        return [grain for grain, count in counts.items() if count <= 12] or [*counts][:1]

    def _titles(self, title: str) -> list[list[Cell]]:
        unit = f", in {self._unit}" if self._unit else ""
        if self._rule in ("last", "mean"):
            unit += f". A longer period has its {self._grain}s' {self._rule} value"
        last = self._period(self._grain, self._origin).value
        if isinstance(last, date):
            days = {"month": "", "day": f"{last.day} "}
            last = days.get(self._grain, f"the {self._grain} of {last.day} ") + f"{last:%B %Y}"
        return [[Cell(title, "title")], [Cell(f"From data to {last}{unit}", "note")]]

    def _list(self, title: str, rows: pl.DataFrame, table: str) -> Iterator[list[Cell]]:
        if rows.is_empty():
            return
        yield from ([], [Cell(_counted(title, len(rows), table), "title")])
        first, second, _, _, *figures = rows.columns
        yield [
            Cell(first, "heading"),
            Cell(second, "heading"),
            *(Cell(name, "figure heading") for name in ("Period", *figures)),
        ]
        formats = ["0%" if name == "Chance" else self._format for name in figures]
        for kind, series, grain, period, *values in rows.head(_MOST_LISTED).iter_rows():
            cells = map(Cell, values, repeat(None), formats)
            yield [Cell(kind), Cell(series), self._period(grain, period, "right"), *cells]

    def _kind(self, period: date, is_forecast: bool) -> str:
        return (
            "Actual" if not is_forecast else "Forecast" if period > self._origin else "Part actual"
        )

    def _period(self, grain: str, first: date, style: str | None = "left") -> Cell:
        """A date for days, weeks and months, and otherwise a name, as the report has it."""
        if grain not in ("quarter", "year"):
            formats = {"month": "mmm yyyy", "day": "ddd d mmm yy"}
            return Cell(first, style, formats.get(grain, '"from" d mmm yy'))
        start = self._year_start or 1
        year = first.year - (first.month < start)
        name = f"{year}" if start == 1 else f"{year}-{(year + 1) % 100:02}"
        return Cell(
            name if grain == "year" else f"Q{(first.month - start) % 12 // 3 + 1} {name}", style
        )

    def _query(self, sql: str, **parameters: Any) -> pl.DataFrame:
        return fetch(self._session.sql(sql, params={"job": self._name, **parameters}))


def _counted(title: str, count: int, table: str) -> str:
    return title + f": the first {_MOST_LISTED} of {count:,} in {table}" * (count > _MOST_LISTED)
