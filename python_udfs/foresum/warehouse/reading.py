"""The pipeline's tables as one frozen job. Nothing after this reads the warehouse for it."""

import json
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from foresum.arrays import IntArray
from foresum.calendars.periods import Timeline
from foresum.errors import ForesumError, about, listing, unknown
from foresum.fitting.basis import LIFE_CYCLE, Basis
from foresum.fitting.drivers import DriverTable
from foresum.forecasters.joint import LARGEST_GROUP
from foresum.frames import as_incidence, fetch
from foresum.hierarchy.history import History
from foresum.hierarchy.series import Hierarchy
from foresum.jobs.columns import require_column
from foresum.jobs.job import Job
from foresum.jobs.limits import check_backtest_size, check_paths_size, check_size
from foresum.jobs.settings import Settings
from foresum.warehouse.hours import read_hours
from foresum.warehouse.inputs import own_drivers
from foresum.warehouse.run import Run
from foresum.warehouse.side_tables.ceilings import read_ceilings
from foresum.warehouse.side_tables.drivers import read_drivers
from foresum.warehouse.side_tables.external import read_outside
from foresum.warehouse.side_tables.known import read_known
from foresum.warehouse.side_tables.life_cycle import with_life_cycle
from foresum.warehouse.side_tables.overrides import read_overrides
from foresum.warehouse.side_tables.table import Tables
from foresum.warehouse.side_tables.targets import read_targets
from foresum.warehouse.table import Table
from foresum.warehouse.templates import macros


@dataclass(frozen=True)
class Staged:
    observations: Table
    hierarchy: Table
    calendar: Table

    @classmethod
    def of(cls, run: Run) -> "Staged":
        return cls(*(run.table(f"foresum_{x}") for x in ("observations", "hierarchy", "calendar")))


_OWN_DRIVERS = "foresum_own_drivers"
# By run and name. The stages of one run share a job, and so what it has worked out about itself.
_READ: dict[tuple[str, str], Job] = {}


def job_of(run: Run, name: str, staged: Staged | None, is_last: bool) -> Job:
    """Read afresh from `staged`, or else as an earlier stage of this run read it."""
    key = run.runtime.run_id, name
    job = _READ.pop(key, None)
    if job is None or staged:
        job = read_job(run, staged or Staged.of(run), name)
    for other in [other for other in list(_READ) if other[0] != key[0]]:
        _READ.pop(other, None)
    if not is_last:
        _READ[key] = job
    return job


def read_job(run: Run, staged: Staged, name: str) -> Job:
    def own(table: Table) -> Table:
        return table.where(job=name)

    [(written, relations)] = own(run.table("foresum_jobs")).select("settings, relations").fetchall()
    dates = own(run.table("foresum_timelines"))
    [(grain, first, periods, horizon)] = dates.select(
        "grain, first_period, period_count, horizon"
    ).fetchall()
    as_written = Settings.parse(json.loads(written))
    settings = as_written.reaching(horizon)
    timeline = Timeline(grain, first)
    columns = "series_index, series_id, level, labels, is_leaf, leaf_indexes"
    series = fetch(own(staged.hierarchy).select(columns, "order by series_index"))
    check_size(settings, timeline, len(series), periods)

    members = series.filter(is_leaf=False)["leaf_indexes"]
    aggregation = as_incidence(members, len(series) - len(members))
    hierarchy = Hierarchy(settings.parsed_structure, aggregation, series["level"].to_numpy())
    history = partial(_history, own(staged.observations), hierarchy, periods)
    basis = Basis(
        history("value"),
        timeline,
        settings.layout(grain),
        settings.season(grain),
        series["series_id"].to_numpy(),
        across_time=settings.across_time,
        denominators=history("denominator") if settings.per else None,
    )
    calendar = fetch(own(staged.calendar).select("*", "order by period_index, grain"))
    job = Job(name, written, settings, series, calendar, basis)
    check_backtest_size(job)
    check_paths_size(job)
    if settings.by_hour:
        [(next_hour,)] = dates.select("next_hour").fetchall()
        job = read_hours(run, job, next_hour, as_written.horizon)
    tables = Tables(run.session, json.loads(relations))
    job = with_life_cycle(job, tables)
    if settings.gaps == "error" and not settings.by_hour:
        _refuse_gaps(run, job)

    ceilings, of_ceilings = read_ceilings(job, tables)
    drivers, scenarios = _drivers(run, job, tables)
    known, findings = read_known(job, tables)
    names = [*known.event_names, *(column.name for column in (drivers.columns if drivers else ()))]
    names += [LIFE_CYCLE] * bool(job.basis.life)
    for name in set(settings.backtest.known) - set(names):
        raise unknown("driver or event under backtest.known", name, names)
    for model in settings.parsed_models:
        for series_id in set(getattr(model, "by_series", ())) - set(series["series_id"]):
            raise unknown("series", series_id, series["series_id"].head(2000), most=3)
    outside, of_outside = read_outside(job, tables)
    return replace(
        job,
        basis=replace(
            job.basis,
            ceilings=ceilings,
            groups=_groups(job),
            drivers=drivers,
            known=known,
            clean=settings.clean,
            signed=settings.non_negative is False,
        ),
        findings=(*job.findings, *of_ceilings, *findings, *of_outside),
        overrides=read_overrides(job, tables),
        targets=read_targets(job, tables),
        scenarios=tuple(scenarios),
        outside=outside,
    )


def _drivers(run: Run, job: Job, tables: Tables) -> tuple[DriverTable | None, list[str]]:
    if not job.settings.drivers or job.settings.drivers.table:
        return read_drivers(job, tables)
    with about("drivers"):
        run.session.register(_OWN_DRIVERS, own_drivers(run, job, tables.relations).to_arrow())
    try:
        return read_drivers(job, Tables(run.session, {**tables.relations, "drivers": _OWN_DRIVERS}))
    finally:
        run.session.unregister(_OWN_DRIVERS)


def _history(observations: Table, hierarchy: Hierarchy, periods: int, column: str) -> History:
    cells = observations.select(
        f"leaf_index, period_index, {column} as value, is_estimated"
    ).fetchnumpy()
    shape = hierarchy.aggregation.shape[1], periods
    values, estimated = np.full(shape, np.nan), np.zeros(shape, dtype=np.bool_)
    places = np.asarray(cells["leaf_index"]), np.asarray(cells["period_index"])
    values[places], estimated[places] = cells["value"], cells["is_estimated"]
    return History(hierarchy, values, estimated)


def _refuse_gaps(run: Run, job: Job) -> None:
    own, life = run.table("foresum_observations").where(job=job.name), job.basis.life
    if life:
        stops = (~job.basis.has_ended).sum(axis=1).tolist()
        own = own.where(f"period_index < {stops}[leaf_index + 1]")
    rows = f"({own.rows})"
    lacking = (
        run.session.sql(macros().leaf_summaries(rows))
        .select("leaf_index, absent_periods + thin_periods as count")
        .filter("count > 0")
        .order("leaf_index")
        .fetchall()
    )
    if lacking:
        names = job.series["series_id"][job.hierarchy.leaves]
        raise ForesumError(
            "gaps is error, and periods lack their rows: "
            f"{listing(f'{names[leaf]} lacks {count}' for leaf, count in lacking)}. "
            "Add the rows, or set gaps to zero or interpolate."
        )


def _groups(job: Job) -> IntArray | None:
    """Each leaf's group, among which it is modelled jointly; -1 for the other series."""
    if job.settings.groups is None:
        return None
    columns = job.settings.parsed_structure.columns
    positions = [columns.index(require_column(name, columns)) for name in job.settings.groups]
    groups: dict[tuple[str, ...], list[int]] = {}
    for index, labels in job.series.filter("is_leaf").select("series_index", "labels").iter_rows():
        groups.setdefault(tuple(labels[position] for position in positions), []).append(index)
    numbers = np.full(job.hierarchy.size, -1)
    for number, (key, members) in enumerate(groups.items()):
        numbers[members] = number
        if len(members) > LARGEST_GROUP:
            name = "/".join(map(str, key)) or "of all leaves"
            raise ForesumError(
                f"the group {name} has {len(members)} series, "
                f"over the limit of {LARGEST_GROUP}. Add a column to groups."
            )
    return numbers
