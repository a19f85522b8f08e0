"""What a user should hear about a job that runs, but may not do what they hope."""

import re
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from foresum.arrays import FloatArray, known_mean
from foresum.calendars.holidays import listed_until
from foresum.calendars.periods import YEAR_LENGTHS
from foresum.fitting.base import Model
from foresum.jobs.job import Finding, Job
from foresum.jobs.last_period import shortfall

_NOT_ADDITIVE = re.compile(
    r"(?i)%|(^|[\W_])(rate|ratio|price|percent(age)?|pct|share|average|avg|mean|median|index|per)($|[\W_])"
)
_STOCK = re.compile(
    r"(?i)(^|[\W_])(head_?count|fte|employees|staff|inventory|stock|on_?hand|balances?|backlog|debt"
    r"|population|residents|subscribers|subscriptions|members|mrr|arr|active|outstanding|open"
    r"|waiting|level|capacity|assets|deposits|accounts|customers|beds)($|[\W_])"
)
_CHANGE_OF_STOCK = re.compile(
    r"(?i)(^|[\W_])(new|lost|added|churn\w*|hire[sd]|changes?|hours|costs?|sold|sales|received|net"
    r"|in$|out|served|admi\w+)($|[\W_])"
)
_STOCK_MOVES = 0.15  # of its size, in a usual period. A flow starts from nothing each time.
_BY_DATE = ("day", "week", "fortnight")
# Each kind of holiday in words, and the grains that use it.
_HOLIDAYS = {
    "day off": ("public holidays", (*_BY_DATE, "month", "quarter")),
    "observance": ("observances", _BY_DATE),
    "school": ("school holidays", _BY_DATE),
    "working weekend": ("working weekends", ("day",)),
}


def advice(job: Job) -> Iterator[Finding]:
    settings, levels = job.settings, job.hierarchy.structure.levels
    models = [model for model in settings.parsed_models if isinstance(model, Model)]
    prepares = any(model.prepares(level) for model in models for level in levels)
    names_drivers = any(model.uses_drivers for model in models)
    if prepares and job.timeline.grain == "day" and settings.holidays is None:
        yield Finding(
            "info",
            "holidays",
            "daily data is usually forecast better with its holidays: "
            "add a country, as in holidays: US",
        )
    unused = {
        "drivers": settings.drivers and not (prepares or names_drivers),
        "events": settings.events and not (prepares or names_drivers),
        "holidays": settings.holidays and not prepares,
    }
    for key in (key for key, is_unused in unused.items() if is_unused):
        message = f"no model of the job can use its {key}: use auto, or prepare: true"
        yield Finding("warning", f"{key}_unused", message)
    yield from _unseen_events(job)
    if prepares:
        yield from _absent_drivers(job)
        yield from _unlisted_holidays(job)
    reason = _why_not_additive(settings.value_column, job.history.leaves)
    if reason and not settings.per and settings.across_time == "sum":
        message = (
            f"the values look like rates or prices, as {reason}, and they are summed over "
            "series and time; forecast the amounts behind them, and name the second under per"
        )
        yield Finding("warning", "not_additive", message)
    if "across_time" not in settings.model_fields_set and _is_a_stock(job):
        message = (
            f"'{settings.value_column}' looks like a stock, by its name and by how little it "
            "moves, and its periods are summed. Set across_time to last or mean; for a flow, sum"
        )
        yield Finding("warning", "stock", message)
    if (reached := shortfall(job.history.leaves, job.timeline.grain)) is not None:
        grain, last = job.timeline.grain, job.timeline.day(job.history.periods - 1)
        message = (
            f"the last {grain}, {last}, has {reached:.0%} of what was to be expected, and is short "
            f"in nearly every series. If it is still loading, set still_filling: "
            f"{settings.still_filling + 1}"
        )
        yield Finding("warning", "still_filling", message)
    if settings.across_time == "sum" and _is_year_to_date(job):
        message = (
            "the values only rise through each year and then fall back, as year-to-date figures "
            "do, and they are summed over time; give each period's own amount"
        )
        yield Finding("warning", "year_to_date", message)


def _is_a_stock(job: Job) -> bool:
    name, totals = job.settings.value_column, np.nansum(job.history.leaves, axis=0)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name)
    if not _STOCK.search(name) or _CHANGE_OF_STOCK.search(name) or len(totals) < 3:
        return False
    return bool(np.median(np.abs(np.diff(totals))) < _STOCK_MOVES * np.abs(totals).mean())


def _is_year_to_date(job: Job) -> bool:
    year, totals = YEAR_LENGTHS[job.timeline.grain], np.nansum(job.history.leaves, axis=0)
    falls = np.flatnonzero(totals[1:] < totals[:-1])
    if year < 4 or not len(falls) or totals.min() < 0:
        return False
    is_yearly = np.abs(np.diff(falls) - year).max(initial=0) <= 2 * (year > 12)
    covers = falls[0] < year + 2 and len(totals) - falls[-1] <= year + 3
    return bool(is_yearly and covers and (totals[falls + 1] < 2 / year * totals[falls]).all())


def _unseen_events(job: Job) -> Iterator[Finding]:
    known, drivers, n = job.basis.known, job.basis.drivers, job.history.periods
    pasts = (
        {}
        if known.events is None
        else dict(zip(known.event_names, known.events.swapaxes(0, 1), strict=True))
    )
    for d, column in enumerate(drivers.columns if drivers else ()):
        if drivers and column.kind == "event":
            pasts[column.name] = drivers.values[:, d] > 0
    for name, marks in pasts.items():
        if marks[:, :n].all() or not marks[:, :n].any():
            why = "covers the whole history" if marks[:, :n].any() else "has no past occurrence"
            message = f"event '{name}' {why}, so its effect is not estimable; use overrides for it"
            yield Finding("warning", "event", message)


def _unlisted_holidays(job: Job) -> Iterator[Finding]:
    n, grain = job.history.periods, job.timeline.grain
    origin, end = job.timeline.day(n - 1), job.timeline.day(n + job.settings.horizon) - timedelta(1)
    for place in sorted({place for own in job.basis.known.places for place in own}):
        for kind, year in listed_until(place, range(origin.year - 1, end.year + 1)).items():
            words, grains = _HOLIDAYS[kind]
            if grain in grains:
                message = (
                    f"the holidays library lists few or none of {place}'s {words} after {year}, "
                    "so they are not allowed for. Upgrade it, or give them as events"
                )
                yield Finding("warning", "holidays", message)


def _absent_drivers(job: Job) -> Iterator[Finding]:
    if not (drivers := job.basis.drivers):
        return
    started, members = ~np.isnan(job.history.leaves), drivers.members[job.hierarchy.leaves]
    for d, column in enumerate(drivers.columns):
        absent = np.isnan(drivers.values[:, d, : job.history.periods])
        count = sum(
            not len(own) or (absent[own] & seen).any()
            for own, seen in zip(members, started, strict=True)
        )
        if count:
            message = f"driver '{column.name}' lacks past values for {count:,} leaves"
            message += ", so its mean stands in"
            yield Finding("warning", "drivers", message)


def _why_not_additive(name: str, leaves: FloatArray) -> str | None:
    values = leaves[~np.isnan(leaves)]
    if _NOT_ADDITIVE.search(name):
        return f"their column is called '{name}'"
    totals = np.nansum(leaves, axis=0)
    if (
        len(leaves) > 1
        and np.ptp(leaves[:, -3:])
        and any(np.allclose(totals, whole, rtol=0.005) for whole in (1, 100))
    ):
        return f"they add up to {totals[0]:.0f} in every period"
    if np.mean(values % 1 != 0) < 0.5 or len(values) < 12:
        return None
    if values.min() >= 0 and 0.05 < values.max() <= 1:
        return "they all lie between 0 and 1"
    unchanged = known_mean(np.where(np.isnan(leaves[:, :-1]), np.nan, np.diff(leaves) == 0).ravel())
    return "they have fractions and seldom change" if 0.5 < unchanged < 1 else None
