"""foresum_jobs: check every job before it is read, and hand SQL the settings that it needs."""

import json
from collections import Counter
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import duckdb
import polars as pl
import yaml

from foresum.calendars.periods import WEEKDAYS
from foresum.calendars.retail import RetailCalendar
from foresum.errors import ForesumError, about
from foresum.frames import Relation, Schema, quoted
from foresum.hierarchy.structure import Structure
from foresum.jobs.columns import numbered_as, require_column
from foresum.jobs.fingerprint import library_versions
from foresum.jobs.settings import Settings
from foresum.warehouse.run import Run
from foresum.warehouse.side_tables.table import last_days, read_dates

_PERIOD = ("period", "first_day", "last_day")
_YEAR_ENDS = {"year_end": 1, "next_year_end": 2}
_SCHEMA: Schema = {
    "job": pl.String,
    "settings": pl.String,
    "relations": pl.String,
    "error": pl.String,
    "versions": pl.String,
    "numbered_as": pl.String,
    "week_start_day": pl.Int64,
    "roll_up": pl.List(pl.String),
    "own_periods": pl.List(pl.Struct(dict.fromkeys(_PERIOD, pl.Date))),
    "dimensions": pl.List(pl.String),
    "nesting": pl.List(
        pl.Struct(
            {"dimension": pl.String}
            | dict.fromkeys(["position", "depth", "last_of_chain"], pl.Int64)
        )
    ),
    "levels": pl.List(
        pl.Struct(
            {"level": pl.String, "positions": pl.List(pl.Int64), "dimensions": pl.List(pl.String)}
        )
    ),
    "horizon": pl.Int64,
    "until_day": pl.Date,
    "until_years": pl.Int64,
    "most_horizon": pl.Int64,
    "still_filling": pl.Int64,
    "grain": pl.String,
    "by_hour": pl.Boolean,
    "per": pl.String,
    "across_time": pl.String,
    "gaps": pl.String,
    "keep_partial_periods": pl.Boolean,
    "year_start_month": pl.Int64,
    "time_zone": pl.String,
    "day_first": pl.Boolean,
    "best_by": pl.String,
    "quantiles": pl.List(pl.Float64),
    "most_gap_years": pl.Int64,
}


def check_jobs(run: Run) -> Relation:
    rows, names = [], Counter(name.lower() for name in run.inputs["job"])
    for name, text, relations in run.inputs.filter("is_selected")[
        "job", "settings", "relations"
    ].rows():
        row = {"job": name, "relations": relations, "versions": library_versions()}
        try:
            # Each job becomes a view of its name in the published file.
            if not name or name.lower().startswith("foresum_") or names[name.lower()] > 1:
                raise ForesumError(
                    "a name must not be empty, start with foresum_, or differ from another's only "
                    "in case. Rename the job."
                )
            rows.append(row | _checked(run, yaml.safe_load(text), json.loads(relations)))
        except (ForesumError, duckdb.Error) as error:
            rows.append(row | {"error": str(error)})
    return run.relation(pl.DataFrame(rows, schema=pl.Schema(_SCHEMA)))


def _checked(run: Run, written: object, relations: dict[str, str]) -> dict[str, Any]:
    settings = Settings.parse(written)
    structure = settings.parsed_structure
    if "input" in relations:
        columns = run.session.sql(f"from {relations['input']}").columns
        for name in (*settings.time_column, settings.value_column, *structure.columns):
            require_column(name, columns)
        with about("per"):
            require_column(settings.per or settings.value_column, columns)
    return {
        **settings.model_dump(include=set(_SCHEMA)),
        **_structure(structure),
        "settings": json.dumps(written, default=str, ensure_ascii=False),
        "grain": settings.whole_grain,
        "by_hour": settings.by_hour,
        "numbered_as": numbered_as(settings.time_column[-1]),
        "week_start_day": WEEKDAYS.index(settings.week_start),
        "roll_up": list(settings.roll_up),
        **_own_calendar(run, settings, relations),
        **_until(run, settings),
        "keep_partial_periods": settings.partial_periods == "keep",
        "best_by": settings.publish.best,
        "quantiles": list(settings.intervals.quantiles),
        "most_gap_years": settings.limits.gap_years,
    }


def _until(run: Run, settings: Settings) -> dict[str, Any]:
    """A last day, or the number of year ends to go to. foresum_timelines counts the periods."""
    if settings.until is None:
        return {}
    found: dict[str, Any] = {"horizon": None, "most_horizon": settings.limits.horizon}
    if settings.until in _YEAR_ENDS:
        return found | {"until_years": _YEAR_ENDS[settings.until]}
    try:
        dates = read_dates(run.session, settings, pl.Series([settings.until]))
    except ForesumError as error:
        raise ForesumError(
            f"until takes year_end, next_year_end or a period, and {error}"
        ) from None
    last = last_days(dates)[0]
    if len(settings.until) == len("2020") and settings.year_start_month > 1:
        last = date(last.year, settings.year_start_month, 1) - timedelta(
            1
        )  # the year that ends then
    return found | {"until_day": last}


def _own_calendar(run: Run, settings: Settings, relations: dict[str, str]) -> dict[str, Any]:
    calendar, found = settings.calendar, dict[str, Any]()
    if calendar is None:
        return found
    if isinstance(calendar, RetailCalendar):
        periods = list(calendar.periods())
        if "year_start_month" not in settings.model_fields_set:
            found["year_start_month"] = calendar.month % 12 + 1
    else:
        with about("calendar"):
            table = run.session.sql(f"from {relations['calendar']}")
            month, *days = (
                f"cast({quoted(require_column(c, table.columns))} as date)" for c in _PERIOD
            )
            dates = ", ".join([f"cast(date_trunc('month', {month}) as date)", *days])
            periods = sorted(row for row in table.select(dates).distinct().fetchall() if all(row))
            for (before, _, last), (period, first, _) in pairwise(periods):
                if (first - last).days != 1 or not 28 <= (period - before).days <= 31:
                    raise ForesumError(
                        f"the period {period} does not follow {before}. Give a row for each month, "
                        "which starts the day after the one before ends."
                    )
    return found | {"own_periods": [dict(zip(_PERIOD, own, strict=True)) for own in periods]}


def _structure(structure: Structure) -> dict[str, Any]:
    place = {name: position for position, name in enumerate(structure.columns, 1)}
    return {
        "dimensions": list(structure.columns),
        "nesting": [
            {
                "dimension": name,
                "position": place[name],
                "depth": depth,
                "last_of_chain": place[chain[-1]],
            }
            for chain in structure.chains
            for depth, name in enumerate(chain, 1)
        ],
        "levels": [
            {
                "level": level,
                "positions": [place[name] for name in names],
                "dimensions": list(names),
            }
            for level, names in structure.levels.items()
        ],
    }
