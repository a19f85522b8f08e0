"""Which of a file's sheets are read, and stacked."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import polars as pl

from foresum.errors import ForesumError, listing
from foresum.files.cells import LINE, Sheet, heading
from foresum.files.guesses.place import Place, locate
from foresum.files.layouts.rows import rows_of
from foresum.files.numbers import any_number
from foresum.files.periods import Periods
from foresum.files.table import NAMED, SHEET, TIME, Notes, Table, Wanted
from foresum.jobs.file_input import FileInput

Faults = list[tuple[Sheet, ForesumError]]
_PLAN = re.compile(r"(?i)budget|forecast|plan|target|prognos|prévision|presupuesto")


@dataclass(frozen=True)
class Part:
    """A sheet as it was read."""

    sheet: Sheet
    places: tuple[Place, ...]
    table: Table  # the first
    rows: pl.DataFrame
    notes: Notes
    periods: Periods

    @cached_property
    def span(self) -> tuple[date, date]:
        self.periods.learn(texts := self.rows.drop_nulls("text")[TIME].unique().to_list())
        days = list(filter(None, map(self.periods.day, texts)))
        return min(days, default=date.min), max(days, default=date.max)


def read_sheet(sheet: Sheet, options: FileInput, wanted: Wanted) -> Part:
    """The tables in its ranges, one under another."""
    notes, found = Notes(list(sheet.notes)), []
    for edges in options.ranges:
        place = locate(sheet, edges, options, wanted, notes)
        rows = rows_of(table := place.table(sheet), wanted, place.skip, notes)
        found.append((place, table, rows.with_columns(range=pl.lit(str(edges)))))
    places, tables, frames = zip(*found, strict=True)
    rows = pl.concat(frames, how="diagonal")
    notes.warnings += _merged_labels(sheet, [rows[NAMED + name] for name in wanted.dimensions])
    return Part(sheet, places, tables[0], rows, notes, wanted.periods)


def parts_of(sheets: list[Sheet], options: FileInput, wanted: Wanted, notes: Notes) -> list[Part]:
    """All those that `sheet` names. Without it, those that fit the job and continue each other."""
    if not (sheets := [sheet for sheet in sheets if len(sheet.within())]):
        raise ForesumError("it is empty. Check the export.")
    parts, faults = list[Part](), Faults()
    for sheet in sheets:
        try:
            parts.append(read_sheet(sheet, options, wanted))
        except ForesumError as error:
            faults.append((sheet, error))
    if parts and len(sheets) > 1:
        parts, faults = _like_the_best(parts, faults, options, wanted)
    if faults:
        _refuse_faults(faults, parts, options)
        _pass_over(faults, parts, wanted, notes)
    if len(parts) > 1:
        if not (options.sheet or SHEET in map(str.lower, [*wanted.dimensions, *wanted.filters])):
            _refuse_overlap(parts)
        names = [part.sheet.name for part in parts]
        are_alike = options.sheet or len({stem(name, wanted.periods) for name in names}) == 1
        told = notes.infos if are_alike else notes.warnings
        told.append(f"the sheets {listing(names)} are stacked")
    for part in parts:
        prefix = f"sheet '{part.sheet.name}': " * (len(parts) > 1)
        notes.warnings += [prefix + note for note in part.notes.warnings]
    notes.infos += max(parts, key=lambda part: len(part.rows)).notes.infos
    return parts


def _like_the_best(
    parts: list[Part], faults: Faults, options: FileInput, wanted: Wanted
) -> tuple[list[Part], Faults]:
    """A sheet with fewer of the job's names than another is read like it, if it continues it."""
    counts = [len(part.table.find(wanted.names)) for part in parts]
    best = [part for part, count in zip(parts, counts, strict=True) if count == max(counts)]
    model, left = best[0], Faults()
    lacks = ForesumError(
        f"it lacks headings that '{model.sheet.name}' has. To stack it, set sheet."
    )
    fewer = {own.sheet.name: own for own, n in zip(parts, counts, strict=True) if n < max(counts)}
    for sheet, fault in [*((own.sheet, lacks) for own in fewer.values()), *faults]:
        part = _borrowing(model, sheet, options, wanted) or fewer.get(sheet.name)
        if part and (options.sheet or _continues(best, part, wanted)):
            best.append(part)
        else:
            left.append((sheet, fault))
    return best, left


def _borrowing(model: Part, sheet: Sheet, options: FileInput, wanted: Wanted) -> Part | None:
    """A sheet with the model's columns, though a heading differs or it has none."""
    columns = model.table.find(wanted.names)
    try:
        part = read_sheet(sheet, options, replace(wanted, borrowed=columns))
    except ForesumError:
        return None
    renamed = [name for name in columns if not part.table.find([name])]
    if part.table.columns != model.table.columns or not renamed:
        return None
    # Under another heading the values may be another measure, unless it only adds their period.
    if wanted.value in renamed and part.table.header and not options.sheet:
        texts = (" ".join(own.table.headings(columns[wanted.value])) for own in (model, part))
        if len({stem(text, wanted.periods) for text in texts}) > 1:
            return None
    part.notes.warnings.append(
        f"it has no heading {listing(renamed)}, so its columns are taken as in '{model.sheet.name}'"
    )
    return part


def _continues(parts: list[Part], part: Part, wanted: Wanted) -> bool:
    """Whether it has other periods, and mostly the same labels."""
    if keys := [NAMED + name for name in wanted.dimensions if name.lower() != SHEET]:
        labels = part.rows.select(keys).unique()
        if 2 * len(labels.join(parts[0].rows, keys, "semi", nulls_equal=True)) <= len(labels):
            return False
    return _follows(parts, part)


def _follows(parts: Sequence[Part], part: Part) -> bool:
    first, last = part.span
    is_apart = all(last < own.span[0] or own.span[1] < first for own in parts)
    return is_apart and not _PLAN.search(part.sheet.name)


def _refuse_overlap(parts: list[Part]) -> None:
    run = list[Part]()
    for part in sorted(parts, key=lambda own: (bool(_PLAN.search(own.sheet.name)), -len(own.rows))):
        run += [part] * (not run or _follows(run, part))
    if len(run) < len(parts):
        names = [part.sheet.name for part in parts if any(part is own for own in run)]
        raise ForesumError(
            f"the sheets {listing(part.sheet.name for part in parts)} all fit. Set sheet, to one "
            f"such as '{names[0]}', or to a list or pattern of those to stack. To keep them apart, "
            f"add '{SHEET}' to structure.",
            remedy={"sheet": names},
        )


def _refuse_faults(faults: Faults, parts: list[Part], options: FileInput) -> None:
    """A small sheet that fits must not be taken in place of the real one that has a fault."""
    sheet, fault = max(faults, key=lambda own: _size(own[0]))
    sizes = _size(sheet), len(sheet.within())
    if options.sheet or all(
        sizes[0] > _size(p.sheet) and sizes[1] > len(p.sheet.within()) for p in parts
    ):
        if len(faults) + len(parts) == 1:
            raise fault
        remedy = fault.remedy or ({"sheet": [own.sheet.name for own in parts]} if parts else None)
        raise ForesumError(f"sheet '{sheet.name}': {fault} Or set sheet.", remedy)


def _pass_over(faults: Faults, parts: list[Part], wanted: Wanted, notes: Notes) -> None:
    """Each is named; with a warning, if it is named like one that was read or has a job's name."""
    stems = {stem(own.sheet.name, wanted.periods) for own in parts}
    names = {*map(heading, wanted.names)}
    others = []
    for sheet, fault in faults:
        top = {heading(own) for row in sheet.within().head(20).iter_rows() for own in row}
        if _size(sheet) and (stem(sheet.name, wanted.periods) in stems or names & top):
            notes.warnings.append(f"sheet '{sheet.name}' is passed over: {fault}".rstrip("."))
        else:
            others.append(sheet.name)
    if others:
        notes.infos.append(f"these sheets do not fit, and are passed over: {listing(others, 20)}")


def _merged_labels(sheet: Sheet, labels: list[pl.Series]) -> Iterator[str]:
    """Cells are trimmed, so say where that made one label of two."""
    padded = sheet.cells.select(pl.exclude(LINE).str.contains(r"^\s|\s$").any())
    for column in (own.name for own in padded if own.item()):
        spelt = sheet.cells[column].unique().str.strip_chars()
        for label in spelt.filter(spelt.is_duplicated()).unique().sort():
            if any(label in own for own in labels):
                yield f"the label '{label}' is written with and without spaces, and taken as one"


def _size(sheet: Sheet) -> int:
    """Its rows that have a number."""
    cells = sheet.within()
    return int(any_number(cells, cells.drop(LINE).columns).sum())


def stem(name: str, periods: Periods) -> str:
    """A name less its numbers and months."""
    words = re.findall(r"[^\W\d_]+", name)
    return heading(" ".join(own for own in words if not periods.is_part(own)))
