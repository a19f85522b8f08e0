"""The periods of a job that the rows of its other tables mean."""

from collections.abc import Iterable, Iterator

import polars as pl

from foresum.errors import ForesumError, unknown
from foresum.jobs.job import Job
from foresum.warehouse.side_tables.table import Tables, last_days, read_dates

_MOST_DAYS = {"day": 1, "week": 7, "fortnight": 14, "month": 31, "quarter": 92}


def periods_covered(job: Job, tables: Tables, texts: Iterable[str]) -> dict[str, tuple[int, int]]:
    """The first and last of the job's periods that each text covers."""
    dates = read_dates(tables.session, job.settings, pl.Series(sorted(texts), dtype=pl.String))
    ends = dates["day"] if job.timeline.grain == "year" else last_days(dates)
    periods = (job.timeline.periods(days.to_numpy()).tolist() for days in (dates["day"], ends))
    return dict(zip(dates["written"], zip(*periods, strict=True), strict=True))


def whole_periods(job: Job, grain: str, what: str) -> pl.DataFrame:
    """Each `period` of a grain, with the `count` of the job's periods in it, `first` to `stop`."""
    calendar, own = periods_of_grain(job, grain), job.timeline.grain
    if (calendar["share"] < 1).any():
        raise ForesumError(f"a {grain} is not made of whole {own}s. Give {what} by {own}.")
    periods = calendar.group_by("period", maintain_order=True).agg(
        count=pl.first("periods_within"), is_forecast=pl.col("is_forecast").any()
    )
    first = job.timeline.periods(periods["period"].to_numpy())
    stop = first + periods["count"].to_numpy()
    return periods.with_columns(first=first, stop=stop, next_period=job.timeline.days(stop))


def in_their_periods(rows: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """Each row with the one of `whole_periods` that holds its `day`, if any does."""
    found = rows.sort("day").join_asof(periods, left_on="day", right_on="period")
    is_inside = pl.col("day") < pl.col("next_period")
    return found.with_columns(pl.when(is_inside).then(pl.col(name)) for name in periods.columns)


def as_sums(job: Job, rows: pl.DataFrame) -> pl.DataFrame:
    """Each `value` as a sum over its periods: for a stock, the last alone, or all at the mean."""
    if job.basis.across_time == "last":
        return rows.with_columns(first=pl.col("stop") - 1)
    is_mean = job.basis.across_time == "mean"
    return rows.with_columns(pl.col("value") * pl.col("count")) if is_mean else rows


def periods_of_grain(job: Job, grain: str) -> pl.DataFrame:
    calendar = job.calendar.filter(grain=grain)
    if grain == "hour" and job.settings.by_hour:
        raise ForesumError(
            "a row is for an hour, and hours are shares of their day. Give it by day."
        )
    if calendar.is_empty():
        error = unknown("grain", grain, job.calendar["grain"].unique(maintain_order=True))
        can_roll_up = job.timeline.grain in ("week", "fortnight") and grain in (
            "month",
            "quarter",
            "year",
        )
        raise ForesumError(f"{error}" + f" Add roll_up: [{grain}] to the job." * can_roll_up)
    return calendar


def longer_than_their_grain(rows: pl.DataFrame) -> Iterator[str]:
    """Of rows with a `grain`. By months, 2026 Q3 would be read as July alone."""
    rows = rows.select("grain", "written", "day").unique().sort(pl.all())
    for (grain, written, first), last in zip(rows.iter_rows(), last_days(rows), strict=True):
        if (last - first).days >= _MOST_DAYS.get(grain, 366):
            yield f"the period {written} is longer than its grain, a {grain}"


def with_period_index(job: Job, frame: pl.DataFrame) -> pl.DataFrame:
    """`frame` with the number of the job's period that holds each `day`, within history or not."""
    return frame.with_columns(period_index=job.timeline.periods(frame["day"].to_numpy()))
