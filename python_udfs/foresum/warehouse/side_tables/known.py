"""A job's holidays, events and ignored periods, placed on its series and periods."""

import numpy as np
import polars as pl

from foresum.arrays import BoolArray
from foresum.calendars.holidays import check_place
from foresum.calendars.known import Known
from foresum.errors import ForesumError, about, unknown
from foresum.jobs.calendar_settings import Stretch
from foresum.jobs.columns import require_column
from foresum.jobs.job import Finding, Job
from foresum.warehouse.side_tables.periods import periods_covered
from foresum.warehouse.side_tables.table import SideTable, Tables


def read_known(job: Job, tables: Tables) -> tuple[Known, list[Finding]]:
    findings: list[Finding] = []
    known, n = _holidays(job, findings), job.history.periods
    with about("events"):
        named = job.settings.parsed_events or _from_table(job, tables, "events")
        events = [_marked(job, tables, own, findings, name) for name, own in named.items()]
    with about("ignore"):
        stretches = job.settings.parsed_ignore or _from_table(job, tables, "ignore").get("", [])
        ignored = _marked(job, tables, stretches, findings)[:, :n] if stretches else None
    if ignored is not None and not ignored.any():
        findings.append(Finding("warning", "ignore", "no period of ignore lies within the history"))
    marks = np.stack(events, axis=1) if events else None
    return Known(known.places, known.place_of, tuple(named), marks, ignored), findings


def _holidays(job: Job, findings: list[Finding]) -> Known:
    holidays, columns = job.settings.holidays, job.settings.parsed_structure.columns
    if not (holidays and holidays.country_column):
        return Known((holidays.places if holidays else (),))
    labels = job.series["labels"].list.get(
        columns.index(require_column(holidays.country_column, columns))
    )
    places: dict[str | None, tuple[str, ...]] = {None: ()}
    for label in labels.drop_nulls().unique().sort():
        try:
            places[label] = (check_place(label),)
        except ForesumError as error:
            places[label] = ()
            findings.append(Finding("warning", "holidays", f"{error} Its series have no holidays."))
    if not any(places.values()):
        raise ForesumError(
            f"holidays: column '{holidays.country_column}' holds no ISO code, such as AU."
        )
    positions = {label: position for position, label in enumerate(places)}
    return Known(tuple(places.values()), np.array([positions[label] for label in labels]))


def _from_table(job: Job, tables: Tables, role: str) -> dict[str, list[Stretch]]:
    if role not in tables.relations:
        return {}
    table, found = SideTable(job, tables, role), dict[str, list[Stretch]]()
    table.refuse_others("event", "period", "last_period", "reason")
    name = table.own("event") if role == "events" else None
    typed = {"event": (name, "varchar"), "last": (table.optional("last_period"), "varchar")}
    for row in table.read(typed).sort(pl.all()).iter_rows(named=True):
        if name and not row["event"]:
            raise ForesumError("a row has no event. Name it.")
        labels = {column: (row[key],) for key, column in table.keys.items() if row[key] is not None}
        # An instant has been put on the job's clock; any other text may name a longer period.
        first = str(row["day"]) if ":" in row["written"] else row["written"]
        found.setdefault(row["event"] or "", []).append(
            Stretch(first, row["last"] or first, labels)
        )
    return dict(sorted(found.items()))


def _marked(
    job: Job, tables: Tables, stretches: list[Stretch], findings: list[Finding], event: str = ""
) -> BoolArray:
    """(leaves, periods of history and horizon): those that any of the stretches touches."""
    n, texts = job.history.periods, {text for own in stretches for text in (own.first, own.last)}
    marks = np.zeros((len(job.history.leaves), n + job.horizon.steps), np.bool_)
    reach = periods_covered(job, tables, texts)
    for own in stretches:
        (first, first_end), (last_start, last) = reach[own.first], reach[own.last]
        if last < first:
            raise ForesumError(f"the range from {own.first} to {own.last} ends before it starts.")
        ranges = [(first, last)]
        if own.is_bare_pair and last_start > first_end + 1:
            # One that has happened and one to come are an event's two occurrences.
            ranges = (
                [(first, first_end), (last_start, last)]
                if event and first_end < n <= last_start
                else ranges
            )
            reading = "two periods" if len(ranges) > 1 else "a range"
            message = (
                f"[{own.first}, {own.last}] was read as {reading}; write "
                f"{own.first}..{own.last} for a range, or [[{own.first}], [{own.last}]] for two"
            )
            severity = "info" if len(ranges) > 1 else "warning"
            findings.append(Finding(severity, "event" if event else "ignore", message))
        for start, stop in ranges:
            marks[_leaves(job, own), max(start, 0) : max(stop + 1, 0)] = True
    return marks


def _leaves(job: Job, stretch: Stretch) -> BoolArray:
    columns, chosen = (
        job.settings.parsed_structure.columns,
        np.ones(len(job.history.leaves), np.bool_),
    )
    for column, wanted in stretch.labels.items():
        position = columns.index(require_column(column, columns))
        labels = job.series["labels"][job.hierarchy.leaves].list.get(position)
        for label in set(wanted) - set(labels):
            raise unknown(column, label, labels.drop_nulls().unique().sort().head(2000), most=5)
        chosen &= labels.is_in(wanted).fill_null(False).to_numpy()
    return chosen
