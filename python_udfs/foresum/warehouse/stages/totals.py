"""foresum_totals: the labels whose rows repeat others' as their sum, and would count twice.

It also has the labels that `life_cycle` adds, which are rows with no note.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from foresum.arrays import FloatArray
from foresum.calendars.periods import Timeline
from foresum.errors import ForesumError, listing
from foresum.frames import Relation, Schema, fetch, literal
from foresum.hierarchy.structure import Structure
from foresum.hierarchy.sums import NAMED_TOTAL, find_sums, is_named_total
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
_SAME = 0.005
_LATEST_DATES = 120  # are enough to tell a sum by
_MOST_SEARCHES = 20
_UNSURE = "; if it is a total, list it under totals"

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
    kept = sorted(set(range(len(labels))) - {row for row, is_total, _ in verdicts if is_total})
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
                greatest({_LATEST_DATES + 1} - age, 0) as place
            from {run.place("foresum_input_dates")} where job = {literal(job)} and has_values
        )
        select raw_labels, list(place) as places, list(amount) as amounts from (
            select raw_labels, place, sum(value) as amount
            from {run.place("foresum_input_rows")} inner join dates using (time_text)
            where job = {literal(job)} and value is not null and isfinite(value) group by all
        ) group by all order by raw_labels"""
    rows = fetch(run.session.sql(query))
    cells = rows.with_row_index().drop("raw_labels").explode("places", "amounts")
    values = np.full((len(rows), _LATEST_DATES + 1), np.nan)
    values[cells["index"], cells["places"]] = cells["amounts"]
    return list(map(tuple, rows["raw_labels"].to_list())), values[:, ~np.isnan(values).all(axis=0)]


def _by_name(labels: list[Labels], values: FloatArray, places: set[int]) -> Iterator[Verdict]:
    """A row named like a total covers the plain rows that share its other labels."""
    named = {x for x in {own[i] for own in labels for i in places} if is_named_total(x)}
    marked = [{i for i in places if own[i] in named} for own in labels] if named else []
    amounts, plain = np.nansum(values, axis=1), [row for row, own in enumerate(marked) if not own]
    members = [set(own) - named - {""} for own in zip(*labels, strict=True)] if named else []
    covered: dict[tuple[int, ...], dict[Labels, float]] = {}
    for row in (row for row, own in enumerate(marked) if own):
        # "NSW Total" covers the rows of NSW.
        own = [
            re.sub(NAMED_TOTAL, "", x or "") if i in marked[row] else x
            for i, x in enumerate(labels[row])
        ]
        shared = tuple(i for i, x in enumerate(own) if x is not None and x in members[i])
        if shared not in covered:
            covered[shared] = defaultdict(float)
            for other in plain:
                covered[shared][tuple(labels[other][i] for i in shared)] += amounts[other]
        parts = covered[shared][tuple(own[i] for i in shared)]
        is_total = bool(abs(amounts[row] - parts) <= _SAME * abs(parts))
        verdict = (
            "and equals the sum of the others, so it is left out"
            if is_total
            else "but is not the sum of the others, so it is kept as a leaf" + _UNSURE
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
                plain = [None if is_named_total(x) else x for x in names]
                parent = parents[-1] if parents else None
                for found in find_sums(sums, plain, parent, len(families) <= _MOST_SEARCHES):
                    parts = listing(sorted(str(names[i]) for i in found.parts))
                    note = f"'{names[found.member] or ''}' follows the sum of {parts}"
                    note += ", so it is left out" if found.is_sure else _UNSURE
                    yield from ((row, found.is_sure, note) for row in rows[found.member])
                    dropped.update(rows[found.member] if found.is_sure else ())
            kept = [row for row in kept if row not in dropped]


def _summed(values: FloatArray, rows: list[int]) -> FloatArray:
    if len(rows) == 1:
        return np.asarray(values[rows[0]])
    return np.where(np.isnan(values[rows]).all(axis=0), np.nan, np.nansum(values[rows], axis=0))
