"""A job's file as the rows that a table would have given."""

import re
from collections.abc import Sized
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import polars as pl

from foresum.errors import ForesumError, about, listing, unknown
from foresum.files.cells import LINE, Sheet, is_listed, letter_of
from foresum.files.fiscal import doubt_of_years
from foresum.files.periods import Periods, kinds, unswapped
from foresum.files.sheets import Part, parts_of
from foresum.files.sources import contents, read_sheets
from foresum.files.table import NAMED, SHEET, TIME, Notes, Wanted
from foresum.files.values import values_of
from foresum.frames import Session, fetch
from foresum.jobs.file_input import FileInput
from foresum.jobs.job import Finding
from foresum.jobs.selection import Columns, asked_for, summed_over
from foresum.jobs.settings import Settings

Files = dict[str, list[Sheet]]
_METADATA = re.compile(r"(?i)(^|[\W_])meta_?data[\W_]")  # as zipped with a download
_MOST_COMPARED = 5_000  # texts, with each other or with a label that is mistyped


@dataclass(frozen=True)
class Reading:
    rows: pl.DataFrame  # `line`, `time_text`, `value`, its labels, and `file`, `sheet` and `range`
    findings: list[Finding]  # what the user should know about how they were read
    parts: list[Part]
    doubts: list[ForesumError]  # those of the warnings that have a remedy


def read_file(
    session: Session, path: Path, options: FileInput, settings: Settings
) -> tuple[pl.DataFrame, list[Finding]]:
    names = [*settings.time_column, settings.value_column, *settings.parsed_structure.columns]
    found = read(session, opened(path, options, names, settings.reading_zone), options, settings)
    keys = [NAMED + name for name in settings.parsed_structure.columns]
    labels = pl.concat_list(keys) if keys else pl.lit([], pl.List(pl.String))
    return found.rows.select(labels.alias("raw_labels"), TIME, "value"), found.findings


def opened(path: Path, options: FileInput, names: list[str], zone: str | None) -> Files:
    """`names` are the columns hoped for."""
    every, found = list(contents(path)), Files()
    files = [own for own in every if not _METADATA.search(Path(own[0]).name)] or every
    for name, content in files:
        with _about_one(name, files):
            found[name] = read_sheets(content, options, names, zone)
    if not found:
        raise ForesumError("it is empty. Check the export.")
    if others := [name for name, _ in every if name not in found]:
        for sheet in chain(*found.values()):
            sheet.notes.append(
                f"these files describe the data, and are passed over: {listing(others)}"
            )
    return found


def read(session: Session, files: Files, options: FileInput, settings: Settings) -> Reading:
    dimensions, notes = settings.parsed_structure.columns, Notes()
    periods, filters = (
        Periods(session, options.time_format),
        [*settings.where, *(settings.totals or ())],
    )
    wanted = Wanted(
        periods,
        settings.time_column,
        settings.value_column,
        dimensions,
        filters,
        options.code_lengths,
    )
    _refuse_unknown_labels(options, [sheet for own in files.values() for sheet in own])
    parts = dict[str, list[Part]]()
    for name, sheets in files.items():
        with _about_one(name, files):
            parts[name] = parts_of(sheets, options, wanted, notes)
    rows = pl.concat(
        (
            part.rows.with_columns(file=pl.lit(name), sheet=pl.lit(part.sheet.name))
            for name, own in parts.items()
            for part in own
        ),
        how="diagonal",
    )
    labels = {c.removeprefix(NAMED): c for c in rows.columns if c.startswith(NAMED)}
    if filters:
        table = session.from_arrow(rows.to_arrow())
        rows = fetch(table.filter(asked_for(table, labels, settings)))
    frames = []
    for name, own in parts.items():
        with _about_one(name, files):
            frames.append(_parsed(rows.filter(file=name), own, options, periods, notes))
    rows, keys = pl.concat(frames), [TIME, *(NAMED + name for name in dimensions)]
    _refuse_copies(rows, keys, "file", "Narrow file to a pattern that leaves the repeats out")
    if not wanted.filters_by(SHEET):
        _refuse_copies(rows, keys, SHEET, f"Leave one out of sheet, or add '{SHEET}' to structure")
    _refuse_copies(rows, keys, "range", "Leave one out of range")
    rows = _finest(rows, settings.grain, notes)
    every = list(chain(*parts.values()))
    _doubt_years(rows, every, settings, notes)

    others = {name: c for name, c in labels.items() if c not in keys}
    table = session.from_arrow(rows.drop(LINE, "file", SHEET, "range").to_arrow())
    kept, found = summed_over(table, Columns(keys[:1], keys[1:], "value", others), settings)
    rows = fetch(session.from_arrow(rows.to_arrow()).filter(kept)) if found else rows
    repeats = [own for own in found if own.kind == "repeated_rows"]
    notes.warnings += [own.message for own in found if own not in repeats]
    notes.warnings += [str(own).rstrip(".") for own in notes.doubts]
    findings = [
        Finding(severity, "file", f"file '{options.file}': {note}")
        for severity, own in (("warning", notes.warnings), ("info", notes.infos))
        for note in dict.fromkeys(own)
    ]
    return Reading(rows, findings + repeats, every, notes.doubts)


def _about_one(name: str, files: Sized) -> AbstractContextManager[None]:
    return about(name) if len(files) > 1 else nullcontext()


def _parsed(
    rows: pl.DataFrame, parts: list[Part], options: FileInput, periods: Periods, notes: Notes
) -> pl.DataFrame:
    values = values_of(rows, options, [part.sheet for part in parts], notes)
    spelt = periods.spelt(unswapped(rows[TIME], periods.format, notes.warnings))
    if len(bad := rows.filter(spelt.is_null() & values.is_not_null()).sort(LINE)):
        raise ForesumError(
            f"time_format '{periods.format}' does not fit '{bad[TIME][0]}' on line {bad[LINE][0]}. "
            "Correct it, or leave such rows out with skip or range."
        )
    return rows.drop("text").with_columns(spelt.alias(TIME), value=values).drop_nulls(TIME)


def _refuse_unknown_labels(options: FileInput, sheets: list[Sheet]) -> None:
    """A mistyped label under `skip` would leave in what it was meant to leave out."""
    if not options.skip:
        return
    columns = [column for sheet in sheets for column in sheet.within().drop(LINE)]
    texts = pl.concat([pl.Series([""]), *(own.drop_nulls().unique() for own in columns)]).unique()
    letters = {letter_of(own.name) for own in columns}
    for label in (own for own in options.skip if own.upper() not in letters):
        # A period, or a heading, may be joined from two cells.
        words = label.split(" ")
        ways = [
            [label],
            *([" ".join(words[:i]), " ".join(words[i:])] for i in range(1, len(words))),
        ]
        if not any(all(is_listed(texts, [own]).any() for own in way) for way in ways):
            if label in [sheet.name for sheet in sheets]:
                raise ForesumError(f"'{label}' under skip is a sheet. List the others under sheet.")
            choices = texts.filter(texts.str.contains(r"\p{L}")).sort().head(_MOST_COMPARED)
            raise unknown("label under skip:", label, choices, most=12)


def _finest(rows: pl.DataFrame, grain: str | None, notes: Notes) -> pl.DataFrame:
    """Years and quarters among months are their sums, unless `grain` asks for just them."""
    spelt = rows[TIME].drop_nulls().unique()
    spelt = spelt.filter(spelt.str.contains(r"\d"))
    lengths = kinds(spelt)
    if lengths.n_unique() < 2:
        return rows
    asked = {"quarter": 1, "year": 2}.get(grain or "")
    kept = asked if asked in lengths.to_list() else lengths.min()
    if kept != asked and (lengths == kept).sum() < 3:
        return rows  # a few odd dates, which the pipeline refuses
    others = spelt.filter(lengths != kept).sort()
    notes.warnings.append(f"periods of another length are left out: {listing(others)} (see grain)")
    return rows.filter(~pl.col(TIME).is_in(others.implode()))


def _doubt_years(rows: pl.DataFrame, parts: list[Part], settings: Settings, notes: Notes) -> None:
    """A pivot table may list a calendar year from April. A sheet that is named 2021 does not."""
    periods, texts = parts[0].periods, rows[TIME].unique(maintain_order=True)
    texts = texts if periods.format else texts.filter(texts.str.contains(" "))
    if found := doubt_of_years(texts.head(_MOST_COMPARED), settings.year_start_month):
        doubt, is_sure = found
        if is_sure or (not periods.format and periods.in_name(parts[0].sheet.name)):
            raise doubt
        notes.doubts.append(doubt)


def _refuse_copies(rows: pl.DataFrame, keys: list[str], source: str, way_out: str) -> None:
    """Files and sheets are stacked, so one that repeats another's rows would double them."""
    if rows[source].n_unique() < 2:
        return
    cells = rows.drop_nulls("value").group_by(keys).agg(sources=pl.col(source).unique().sort())
    if len(shared := cells.filter(pl.col("sources").list.len() > 1).sort(keys)):
        raise ForesumError(
            f"{listing(shared['sources'][0])} have rows for the same series in "
            f"{shared[TIME][0]}, which would be added together. {way_out}."
        )
