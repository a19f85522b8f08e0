"""Sizes past which a job is taken for a mistake, checked before any fitting."""

from foresum.calendars.periods import Timeline
from foresum.errors import ForesumError
from foresum.frames import Relation, literal
from foresum.hierarchy.names import NAMED_TOTAL
from foresum.jobs.job import Job
from foresum.jobs.settings import Settings

_QUICKLY_STAGED = 20_000  # series; so few can wait for the exact count


def check_size_early(rows: Relation, settings: Settings, timeline: Timeline, periods: int) -> None:
    """From a job's input rows, before its hierarchy is built, which could itself be too large."""
    limits, structure = settings.limits, settings.parsed_structure
    most = max(min(limits.series, limits.cells // (periods + settings.horizon)), _QUICKLY_STAGED)
    [(leaves,)] = rows.aggregate("count(distinct hash(raw_labels))").fetchall()
    if leaves * structure.level_count <= most:
        return
    is_total = f"regexp_matches(label, {literal(NAMED_TOTAL)})"
    plain = rows.filter(f"len(list_filter(raw_labels, lambda label: {is_total})) = 0")
    series = 0
    for columns in reversed(structure.levels.values()):
        labels = f"list_select(raw_labels, {[structure.columns.index(c) + 1 for c in columns]})"
        whole = plain.filter(f"list_count({labels}) = {len(columns)}")
        series += whole.aggregate(f"count(distinct hash({labels}))").fetchall()[0][0]
        if series > most:
            check_size(settings, timeline, series, periods, "at least ")


def check_size(
    settings: Settings, timeline: Timeline, series: int, periods: int, hedge: str = ""
) -> None:
    limits, grain = settings.limits, timeline.grain
    if not series and settings.by_hour:
        raise ForesumError("the input covers no whole day. Give at least one; weeks are better.")
    if not series:
        raise ForesumError(
            f"the input covers no whole {grain}. Choose a finer grain, "
            "or set partial_periods: keep."
        )
    if series > limits.series:
        raise ForesumError(
            f"the structure expands to {hedge}{series:,} series, over the limit of "
            f"{limits.series:,}. Drop a column from it, or raise limits.series."
        )
    if series * (periods + settings.horizon) * (24 if settings.by_hour else 1) > limits.cells:
        raise ForesumError(
            f"{hedge}{series:,} series over the {periods:,} {grain}s from {timeline.first} to "
            f"{timeline.day(periods - 1)}, and the horizon, pass the limit of {limits.cells:,} "
            "values. Use a coarser grain or less history, or raise limits.cells."
        )


def check_paths_size(job: Job) -> None:
    settings, leaves = job.settings, len(job.history.leaves)
    rows, most = (
        leaves * settings.horizon * (settings.intervals.keep_paths or 0),
        settings.limits.path_rows,
    )
    if rows > most:
        raise ForesumError(
            f"keep_paths would make {rows:,} rows ({leaves:,} leaves x {settings.horizon:,} "
            f"periods x {settings.intervals.keep_paths:,} paths), over the limit of {most:,}. "
            "Keep fewer paths, or raise limits.path_rows."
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
