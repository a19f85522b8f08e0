"""Sizes past which a job is taken for a mistake, checked before any fitting."""

from foresum.calendars.periods import Timeline
from foresum.errors import ForesumError
from foresum.jobs.job import Job
from foresum.jobs.settings import Settings


def check_size(settings: Settings, timeline: Timeline, series: int, periods: int) -> None:
    limits, grain = settings.limits, timeline.grain
    if not series:
        raise ForesumError(
            f"the input covers no whole {grain}. Choose a finer grain, "
            "or set partial_periods: keep."
        )
    if series > limits.series:
        raise ForesumError(
            f"the structure expands to {series:,} series, over the limit of {limits.series:,}. "
            "Drop a column from it, or raise limits.series."
        )
    if series * (periods + settings.horizon) > limits.cells:
        raise ForesumError(
            f"{series:,} series over the {periods:,} {grain}s from {timeline.first} to "
            f"{timeline.day(periods - 1)}, and the horizon, pass the limit of {limits.cells:,} "
            "values. Use a coarser grain or less history, or raise limits.cells."
        )


def check_backtest_size(job: Job) -> None:
    trial, most = job.trial, job.settings.limits.backtest_rows
    candidates = len(job.settings.parsed_models) * len(job.methods)
    rows = job.hierarchy.size * candidates * len(trial.stops) * len(trial.blocks)
    if rows > most:
        raise ForesumError(
            f"the backtest would make {rows:,} rows, over the limit of {most:,}. "
            "Lower backtest.origins, list fewer models or methods, or raise limits.backtest_rows."
        )
