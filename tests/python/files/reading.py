"""Files written for a test, and read by the reader alone or through the pipeline's staging."""

import csv
from functools import cache
from types import SimpleNamespace

import duckdb
import pytest
from openpyxl import Workbook

from foresum.files.reading import read_file
from foresum.jobs.file_input import FileInput
from foresum.jobs.settings import Settings
from foresum.warehouse.runner import Runner
from foresum.warehouse.templates import macros
from project import job


def staged(source, **settings):
    """Its `error`, or else its `cells` by (labels, period) and all its `notes` as one text."""
    with duckdb.connect() as session:
        is_file = isinstance(source, dict)
        if not is_file:
            session.register("given", source)
        runner = Runner(
            session, {"j": job(source if is_file else "rows", **settings)}, {"rows": "given"}
        )
        session.execute(runner.macros.date_macro())
        timelines, macros = runner.build("foresum_timelines"), runner.macros
        [(error, grain)] = session.sql(f"select error, grain from {timelines}").fetchall()
        if error:
            return SimpleNamespace(error=error)
        cells = session.sql(
            f"""select labels, {macros.add_periods("first_period", "grain", "period_index")},
                if(is_estimated, null, value)
            from {runner.build("foresum_observations")}, {timelines},
                (select distinct leaf_index as leaf, labels from foresum_leaves)
            where leaf = leaf_index"""
        ).fetchall()
        notes = session.sql(
            f"""select note from foresum_input_rows where note is not null
            union all select message from ({macros.label_findings()})
            union all select message from ({macros.time_findings()})"""
        ).fetchall()
    return SimpleNamespace(
        error=None,
        grain=grain,
        cells={(tuple(labels), day): value for labels, day, value in cells},
        notes="\n".join(note for (note,) in notes),
    )


def seeds(count, quick=8):
    """Those past the first few are for the long run."""
    return [pytest.param(seed, marks=[pytest.mark.long] * (seed >= quick)) for seed in range(count)]


def saved(folder, content):
    """CSV from text or rows, or a workbook from a dict of sheets."""
    path = folder / "file"
    if isinstance(content, dict):
        book = Workbook()
        book.remove(book.active)
        for name, rows in content.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
        book.save(path)
    elif isinstance(content, str):
        path.write_text(content, "utf-8")
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(content)
    return path


@cache
def connection():
    session = duckdb.connect()
    session.execute(macros().date_macro())
    return session


def cells_of(path, **keys):
    """Straight from the reader: its sums by (labels, period), and its notes as one text."""
    source = {key: keys.pop(key) for key in list(keys) if key in FileInput.model_fields}
    settings = Settings.parse(job({"file": str(path)} | source, **keys))
    rows, findings = read_file(connection(), path, settings.input, settings)
    sums = connection().from_arrow(rows.drop_nulls("value").to_arrow())
    sums = sums.aggregate("raw_labels, foresum_date(time_text, true), sum(value)").fetchall()
    notes = "\n".join(f"{own.severity}: {own.message}" for own in findings)
    return {(*labels, day): value for labels, day, value in sums}, notes
