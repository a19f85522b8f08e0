"""The input of a job by hours, as its hours and the days that they sum to."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from foresum.arrays import BoolArray, FloatArray
from foresum.errors import ForesumError, listing
from foresum.frames import literal
from foresum.hierarchy.history import History
from foresum.hierarchy.hours import Clock, Hours, expected_in_outages
from foresum.jobs.job import Finding, Job
from foresum.warehouse.run import Run

_MOSTLY_SEEN = 0.05  # of a day may have been filled in, and the backtest still scores it


def read_hours(run: Run, job: Job, next_hour: datetime, ahead: int) -> Job:
    """`job` with its hours, up to `next_hour` in UTC, and with its outages filled in."""
    days, settings = job.history.periods, job.settings
    clock = Clock.covering(job.timeline.first, days + job.horizon.steps, settings.time_zone)
    seen = int(np.searchsorted(clock.utc, np.datetime64(next_hour)))
    values, has_rows = _values(run, job, clock, seen)
    has_begun = np.logical_or.accumulate(clock.by_day(1.0 * ~np.isnan(values)) > 0, axis=1)
    has_begun = has_begun[:, clock.day[:seen]]
    if settings.gaps == "zero":
        values[has_begun & ~has_rows] = 0.0
    estimated = has_begun & np.isnan(values)
    if estimated.any():
        values[estimated] = expected_in_outages(clock, values)[estimated]
        estimated &= values != 0  # an hour that never has rows is closed
    if settings.gaps == "error":
        _refuse_gaps(job, estimated & ~has_rows)
    whole = clock.start_of(days + settings.horizon) - seen
    ceiling = float(settings.at_most) if isinstance(settings.at_most, int | float) else None
    hours = Hours(clock, values, estimated, max(ahead, whole), ceiling)
    filled = hours.filled_shares[:, :days] > _MOSTLY_SEEN
    history = History(job.hierarchy, clock.by_day(values)[:, :days], filled, looks_ahead=False)
    basis = replace(job.basis, history=history, hours=hours)
    return replace(job, basis=basis, findings=tuple(_outages(job, estimated)))


def _values(run: Run, job: Job, clock: Clock, seen: int) -> tuple[FloatArray, BoolArray]:
    """(leaves, hours) sums, NaN where there is no value; and where there are rows at all."""
    own = f"job = {literal(job.name)}"
    rows = run.session.sql(
        f"""with times as (
            select time_text, date_diff('minute', timestamp '{clock.utc[0]}', instant) // 60 as hour
            from {run.place("foresum_input_dates")}
            where {own} and hour between 0 and {seen - 1}
        )
        select leaf_index * {seen} + hour as cell, coalesce(value, 'nan') as value
        from (from {run.place("foresum_input_rows")} where {own})
        inner join times using (time_text)
        inner join (from {run.place("foresum_leaves")} where {own} and leaf_index is not null)
            using (raw_labels)"""
    ).fetchnumpy()
    cells, amounts = np.asarray(rows["cell"]), np.asarray(rows["value"])
    shape, size = (len(job.history.leaves), seen), len(job.history.leaves) * seen
    has_rows = np.zeros(size, np.bool_)
    has_rows[cells] = True
    known = ~np.isnan(amounts)
    cells, amounts = cells[known], amounts[known]
    counts = np.bincount(cells, minlength=size)
    if counts.max() > 2:  # so that the last digit does not depend on the order of the rows
        cells, amounts = cells[order := np.argsort(amounts)], amounts[order]
    values = np.where(counts, np.bincount(cells, amounts, size), np.nan).reshape(shape)
    has_rows = has_rows.reshape(shape)
    # Times with no offset do not say which of two hours they mean, so each gets half.
    for first in np.flatnonzero(clock.local[1:seen] == clock.local[: seen - 1]):
        if not has_rows[:, first].any():
            values[:, first : first + 2] = values[:, first + 1, None] / 2
            has_rows[:, first] = has_rows[:, first + 1]
    return values, has_rows


def _refuse_gaps(job: Job, absent: BoolArray) -> None:
    names, counts = job.series["series_id"][job.hierarchy.leaves], absent.sum(axis=1).tolist()
    if lacking := [
        f"{name} lacks {count}" for name, count in zip(names, counts, strict=True) if count
    ]:
        raise ForesumError(
            f"gaps is error, and hours lack their rows: {listing(lacking)}. "
            "Add the rows, or set gaps to zero or interpolate."
        )


def _outages(job: Job, estimated: BoolArray) -> Iterator[Finding]:
    for leaf, count in enumerate(estimated.sum(axis=1).tolist(), job.hierarchy.leaves.start):
        if count:
            message = (
                f"{count:,} hour(s) with no value are filled in from earlier weeks, and not scored"
            )
            yield Finding("info", "outages", message, leaf)
