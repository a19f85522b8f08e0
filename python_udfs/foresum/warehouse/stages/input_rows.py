"""foresum_input_rows: every job's table or file, under the pipeline's column names."""

import json

import polars as pl

from foresum.errors import ForesumError, about
from foresum.frames import Relation, Schema, literal, stack
from foresum.jobs.columns import require_column
from foresum.jobs.file_input import FileInput
from foresum.jobs.selection import asked_for, without_hidden_totals
from foresum.jobs.settings import Settings
from foresum.warehouse.run import Run
from foresum.warehouse.templates import macros

_SCHEMA: Schema = {
    "job": pl.String,
    "raw_labels": pl.List(pl.String),
    "time_text": pl.String,
    "value": pl.Float64,
    "bad_value": pl.String,
    "severity": pl.String,
    "note": pl.String,
}


def read_inputs(run: Run, jobs: Relation) -> Relation:
    frames, queries = [], ["from foresum_file_rows"]
    for name, written, relations in (
        run.table(jobs).where("error is null").select("job, settings, relations").fetchall()
    ):
        settings = Settings.parse(json.loads(written))
        try:
            if isinstance(settings.input, FileInput):
                found = _file_rows(run, settings.input, settings)
            else:
                rows, notes = _table_rows(run, json.loads(relations)["input"], settings)
                queries.append(f"select {literal(name)} as job, * from ({rows})")
                found = [pl.DataFrame({"note": notes}).with_columns(severity=pl.lit("warning"))]
        except ForesumError as error:
            found = [pl.DataFrame({"severity": "error", "note": str(error)})]
        frames += [frame.with_columns(job=pl.lit(name)) for frame in found if len(frame)]
    # Tables go from DuckDB to DuckDB, and never through Python's memory.
    from_files = run.relation(stack(frames, _SCHEMA))
    every = from_files.query("foresum_file_rows", " union all by name ".join(queries))
    assert every is not None
    return every


def _table_rows(run: Run, name: str, settings: Settings) -> tuple[str, list[str]]:
    table, dimensions = run.session.sql(f"from {name}"), settings.parsed_structure.columns
    asked = asked_for(table, {column: column for column in table.columns}, settings)
    time, labels, [value] = (
        [require_column(column, table.columns) for column in own]
        for own in (settings.time_column, dimensions, [settings.value_column])
    )
    others = {
        column: column
        for column, kind in zip(table.columns, table.types, strict=True)
        if kind.id in ("varchar", "enum") and column not in (*time, *labels, value)
    }
    kept, notes = without_hidden_totals(table.filter(asked), time, labels, value, others, settings)
    chosen = f"(from {name} where {asked} and {kept})"
    return macros().input_rows(chosen, time, value, labels, settings.time_zone), notes


def _file_rows(run: Run, options: FileInput, settings: Settings) -> list[pl.DataFrame]:
    from foresum.files.reading import read_file

    with about(f"file '{options.file}'"):
        return list(read_file(run.session, run.runtime.resolve(options.file), options, settings))
