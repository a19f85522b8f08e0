"""A job's file as the rows that a table would have given."""

from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

import polars as pl

from foresum.errors import ForesumError, about, listing
from foresum.files.body import Notes
from foresum.files.cells import LINE, Sheet
from foresum.files.grids import straightened
from foresum.files.layouts import NAMED, Layout, Wanted
from foresum.files.numbers import NO_VALUE, read_numbers, unflagged
from foresum.files.periods import Periods, kinds, refuse_half_swapped
from foresum.files.sources import contents, read_sheets
from foresum.files.workbooks import UNSAVED
from foresum.frames import Session, fetch
from foresum.jobs.file_input import FileInput
from foresum.jobs.job import Finding
from foresum.jobs.selection import Columns, asked_for, summed_over
from foresum.jobs.settings import Settings


def read_file(
    session: Session, path: Path, options: FileInput, settings: Settings
) -> tuple[pl.DataFrame, list[Finding]]:
    """The rows, and what the user should know about how they were read."""
    dimensions, notes = settings.parsed_structure.columns, Notes()
    wanted = Wanted(
        settings.time_column,
        settings.value_column,
        dimensions,
        options.code_lengths,
        Periods(session),
    )
    names, parts = [*settings.time_column, settings.value_column, *dimensions], {}
    files = list(contents(path))
    for name, content in files:
        with about(name) if len(files) > 1 else nullcontext():
            sheets = read_sheets(content, options, names, settings.reading_zone)
            parts[name] = _rows(session, sheets, wanted, options, settings, notes)
    if not parts:
        raise ForesumError("it is empty. Check the export.")
    keys = ["time_text", *(NAMED + name for name in dimensions)]
    _refuse_copies(parts, keys)
    rows = _finest(pl.concat(parts.values(), how="diagonal"), settings.grain, notes)
    others = {
        c.removeprefix(NAMED): c for c in rows.columns if c.startswith(NAMED) and c not in keys
    }
    table = session.from_arrow(rows.to_arrow())
    kept, found = summed_over(table, Columns(keys[:1], keys[1:], "value", others), settings)
    rows = fetch(table.filter(kept)) if found else rows
    labels = pl.concat_list(keys[1:]) if dimensions else pl.lit([], pl.List(pl.String))
    repeats = [own for own in found if own.kind == "repeated_rows"]
    notes.warnings += [own.message for own in found if own not in repeats]
    findings = [
        Finding(severity, "file", f"file '{options.file}': {note}")
        for severity, own in (("warning", notes.warnings), ("info", notes.infos))
        for note in dict.fromkeys(own)
    ]
    return rows.select(labels.alias("raw_labels"), "time_text", "value"), findings + repeats


def _rows(
    session: Session,
    sheets: list[Sheet],
    wanted: Wanted,
    options: FileInput,
    settings: Settings,
    notes: Notes,
) -> pl.DataFrame:
    sheet, layout, rows = _only_table(sheets, wanted)
    notes.warnings += [*sheet.notes, *layout.notes.warnings, *_merged_labels(sheet, rows, wanted)]
    notes.infos += layout.notes.infos
    if settings.where or settings.totals:
        table = session.from_arrow(rows.to_arrow())
        names = {c.removeprefix(NAMED): c for c in rows.columns if c.startswith(NAMED)}
        rows = fetch(table.filter(asked_for(table, names, settings)))
    refuse_half_swapped(rows["time_text"])
    spelt, values = wanted.periods.spelt(rows["time_text"]), _values(rows, options, sheet, notes)
    return rows.drop(LINE, "text").with_columns(time_text=spelt, value=values)


def _values(rows: pl.DataFrame, options: FileInput, sheet: Sheet, notes: Notes) -> pl.Series:
    written = rows["text"].replace(list(options.missing), None)
    texts = unflagged(written)
    if len(flagged := written.filter(texts != written)):
        notes.warnings.append(
            f"flags are ignored on {len(flagged):,} value(s), such as '{flagged[0]}'"
        )
    texts = texts.replace(list(NO_VALUE), None)
    values, assumed = read_numbers(texts, options.decimal, sheet.source)
    notes.warnings += assumed
    bad = rows.filter(values.is_null() & texts.is_not_null()).sort(LINE)
    if bad.is_empty():
        return values
    if len(unsaved := bad.filter(text=UNSAVED)[LINE].unique().sort()):
        raise ForesumError(
            f"the values on line(s) {listing(unsaved)} are formulas with no saved values. "
            "Open the workbook in a spreadsheet, and save it."
        )
    cells = listing(
        f"'{text}' on line {line}" for line, text in bad.select(LINE, "text").iter_rows()
    )
    if bad["text"].str.ends_with("%").all():
        raise ForesumError(
            f"these values are percentages, which do not add up: {cells}. Forecast the amounts "
            "behind them, or pick the rows of amounts with where."
        )
    raise ForesumError(
        f"these values are no finite numbers: {cells}. Correct them, or if they stand for no "
        "value, list them under missing."
    )


def _finest(rows: pl.DataFrame, grain: str | None, notes: Notes) -> pl.DataFrame:
    """Years and quarters among months are their sums, unless `grain` asks for just them."""
    spelt = rows["time_text"].drop_nulls().unique()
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
    return rows.filter(~pl.col("time_text").is_in(others.implode()))


def _refuse_copies(parts: dict[str, pl.DataFrame], keys: list[str]) -> None:
    """Files are stacked, so one that repeats another's series and periods would double them."""
    if len(parts) == 1:
        return
    cells = pl.concat(
        rows.select(keys).unique().with_columns(file=pl.lit(name)) for name, rows in parts.items()
    )
    shared = cells.group_by(keys).agg("file").filter(pl.col("file").list.len() > 1).sort(keys)
    if len(shared):
        raise ForesumError(
            f"{listing(shared['file'][0])} have rows for the same series in "
            f"{shared['time_text'][0]}, which would be added together. Remove the repeats, or join "
            "the files yourself."
        )


def _only_table(sheets: list[Sheet], wanted: Wanted) -> tuple[Sheet, Layout, pl.DataFrame]:
    found, faults = [], []
    for sheet in sheets:
        if (cells := sheet.trimmed()).is_empty():
            continue
        layout = Layout(straightened(cells, wanted.periods), wanted)
        try:
            found.append((sheet, layout, layout.rows()))
        except ForesumError as fault:
            faults.append((len(cells), f"sheet '{sheet.name}': " * (len(sheets) > 1) + str(fault)))
    if len(found) > 1:
        raise ForesumError(f"the sheets {listing(f[0].name for f in found)} all fit. Set sheet.")
    # A small sheet that fits must not be taken in place of the real one that has a fault.
    if faults and (not found or max(faults)[0] > len(found[0][1].cells)):
        raise ForesumError(max(faults)[1] + " Or set sheet." * bool(found))
    if not found:
        raise ForesumError("it is empty. Check the export.")
    return found[0]


def _merged_labels(sheet: Sheet, rows: pl.DataFrame, wanted: Wanted) -> Iterator[str]:
    """Cells are trimmed, so say where that made one label of two."""
    labels = [
        label for name in wanted.dimensions for label in rows[NAMED + name].drop_nulls().unique()
    ]
    for column in sheet.cells.drop(LINE):
        spelt = column.unique().str.strip_chars()
        for label in (
            spelt.filter(
                spelt.is_in(pl.Series(labels, dtype=pl.String).implode()) & spelt.is_duplicated()
            )
            .unique()
            .sort()
        ):
            yield f"the label '{label}' is written with and without spaces, and taken as one"
