"""foresum_totals: the labels whose rows repeat others' as their sum, and would count twice.

It also has the labels that `life_cycle` adds, which are rows with no note.
"""

import json
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from foresum.arrays import FloatArray
from foresum.calendars.periods import Timeline
from foresum.errors import ForesumError
from foresum.frames import Relation, Schema, fetch, literal
from foresum.hierarchy.members import LATEST, UNSURE, judge_members
from foresum.hierarchy.names import is_named_total, is_plain_total, total_of
from foresum.hierarchy.structure import Structure
from foresum.hierarchy.sums import SAME, is_surely_equal
from foresum.jobs.limits import check_size_early
from foresum.jobs.settings import Settings
from foresum.warehouse.run import Run
from foresum.warehouse.side_tables.life_cycle import new_leaves
from foresum.warehouse.side_tables.table import Tables
from foresum.warehouse.table import Table
from foresum.warehouse.templates import macros

_SCHEMA: Schema = {
    "job": pl.String,
    "raw_labels": pl.List(pl.String),
    "is_total": pl.Boolean,
    "note": pl.String,
    "error": pl.String,
}
_MOST_SEARCHES = 20

Labels = tuple[str | None, ...]
Verdict = tuple[int, bool, str]  # a row of labels, whether it is left out, and why


def find_totals(run: Run, timelines: Relation) -> Relation:
    found: list[tuple[object, ...]] = []
    readable = run.table(timelines).where("error is null")
    for name, grain, first, periods in readable.select(
        "job, grain, first_period, period_count"
    ).fetchall():
        own = run.table("foresum_jobs").where(job=name)
        [(written, relations)] = own.select("settings, relations").fetchall()
        settings = Settings.parse(json.loads(written))
        try:
            rows = run.table("foresum_input_rows").where("value is not null", job=name).select()
            check_size_early(rows, settings, Timeline(grain, first), periods)
            verdicts = _verdicts(run, name, settings)
            added = []
            if settings.life_cycle:
                leaves = [
                    own for own in _in_history(run, name) if not verdicts.get(own, [False])[0]
                ]
                added = new_leaves(settings, Tables(run.session, json.loads(relations)), leaves)
        except ForesumError as error:
            found.append((name, None, None, None, str(error)))
            continue
        found += [(name, labels, *own, None) for labels, own in verdicts.items()]
        found += [(name, labels, False, None, None) for labels in added]
    return run.relation(pl.DataFrame(found, pl.Schema(_SCHEMA), orient="row"))


def _verdicts(run: Run, job: str, settings: Settings) -> dict[Labels, tuple[bool, str]]:
    structure = settings.parsed_structure
    if settings.totals is False or not structure.columns:
        return {}
    labels, values = _cells(run, job)
    settled = {column.lower() for column in settings.totals or ()}
    open_places = {i for i, c in enumerate(structure.columns) if c.lower() not in settled}
    verdicts = list(_by_name(labels, values, open_places))
    # A label that is a total on some rows and in doubt on others is judged on them all.
    doubted = {
        own
        for row, is_total, _ in verdicts
        if not is_total
        for own in labels[row]
        if is_named_total(own)
    }
    gone = {row for row, is_total, _ in verdicts if is_total and not doubted & {*labels[row]}}
    kept = sorted(set(range(len(labels))) - gone)
    verdicts += _by_numbers(labels, values, kept, structure, open_places)
    return {
        labels[row]: (is_total, why) for row, is_total, why in sorted(verdicts, key=lambda v: v[1])
    }


def _in_history(run: Run, job: str) -> list[Labels]:
    """The labels that have a value in a whole period."""
    places = (run.place(f"foresum_{own}") for own in ("input_rows", "input_dates", "timelines"))
    rows = Table(run.session, f"({macros().dated_rows(*places)})").where(
        "value is not null", job=job
    )
    return [tuple(own) for (own,) in rows.select("distinct raw_labels").fetchall()]


def _cells(run: Run, job: str) -> tuple[list[Labels], FloatArray]:
    """Each row of labels, and its sums on the latest dates, after one for all earlier dates."""
    query = f"""with dates as (
            select time_text, dense_rank() over (order by input_date desc) as age,
                greatest({LATEST + 1} - age, 0) as place
            from {run.place("foresum_input_dates")} where job = {literal(job)} and has_values
        )
        select raw_labels, list(place) as places, list(amount) as amounts from (
            select raw_labels, place, sum(value) as amount
            from {run.place("foresum_input_rows")} inner join dates using (time_text)
            where job = {literal(job)} and value is not null and isfinite(value) group by all
        ) group by all order by raw_labels"""
    rows = fetch(run.session.sql(query))
    cells = rows.with_row_index().drop("raw_labels").explode("places", "amounts")
    values = np.full((len(rows), LATEST + 1), np.nan)
    values[cells["index"], cells["places"]] = cells["amounts"]
    return list(map(tuple, rows["raw_labels"].to_list())), values[:, ~np.isnan(values).all(axis=0)]


def _by_name(labels: list[Labels], values: FloatArray, places: set[int]) -> Iterator[Verdict]:
    """A row named like a total covers the plain rows that share its other labels."""
    named = {x for x in {own[i] for own in labels for i in places} if is_named_total(x)}
    marked = [{i for i in places if own[i] in named} for own in labels] if named else []
    known, plain = np.nan_to_num(values), [row for row, own in enumerate(marked) if not own]
    members = [set(own) - named - {""} for own in zip(*labels, strict=True)] if named else []
    covered: dict[tuple[int, ...], dict[Labels, list[int]]] = {}
    for row in (row for row, own in enumerate(marked) if own):
        # "NSW Total" covers the rows of NSW.
        own = [total_of(x) if i in marked[row] else x for i, x in enumerate(labels[row])]
        shared = tuple(i for i, x in enumerate(own) if x is not None and x in members[i])
        if shared not in covered:
            covered[shared] = defaultdict(list)
            for other in plain:
                covered[shared][tuple(labels[other][i] for i in shared)].append(other)
        parts = known[covered[shared][tuple(own[i] for i in shared)]].sum(axis=0)
        is_total = bool(abs(known[row].sum() - parts.sum()) <= SAME * abs(parts.sum()))
        # "Total Care" may be a brand, whose sum is the others' by chance.
        if not any(i in shared or is_plain_total(labels[row][i]) for i in marked[row]):
            is_total = is_surely_equal(known[row], parts)
        verdict = (
            "and equals the sum of the others, so it is left out"
            if is_total
            else "but is not the sum of the others, so it is kept as a leaf" + UNSURE
        )
        yield row, is_total, f"it is named like a total {verdict}"


def _by_numbers(
    labels: list[Labels],
    values: FloatArray,
    kept: list[int],
    structure: Structure,
    places: set[int],
) -> Iterator[Verdict]:
    """Among the members under each parent, from the bottom of each chain up."""
    for chain in structure.chains:
        positions = [structure.columns.index(column) for column in chain]
        for depth, place in reversed(list(enumerate(positions))):
            families: dict[Labels, dict[str | None, list[int]]] = defaultdict(
                lambda: defaultdict(list)
            )
            for row in kept if place in places else ():
                families[tuple(labels[row][i] for i in positions[:depth])][
                    labels[row][place]
                ].append(row)
            dropped = set[int]()
            for parents, members in families.items():
                names, rows = list(members), list(members.values())
                if len(names) < 2:
                    continue
                sums = np.array([_summed(values, own) for own in rows])
                parent, search = parents[-1] if parents else None, len(families) <= _MOST_SEARCHES
                for member, is_left_out, why in judge_members(sums, names, parent, search):
                    yield from ((row, is_left_out, why) for row in rows[member])
                    dropped.update(rows[member] if is_left_out else ())
            kept = [row for row in kept if row not in dropped]


def _summed(values: FloatArray, rows: list[int]) -> FloatArray:
    if len(rows) == 1:
        return np.asarray(values[rows[0]])
    return np.where(np.isnan(values[rows]).all(axis=0), np.nan, np.nansum(values[rows], axis=0))
