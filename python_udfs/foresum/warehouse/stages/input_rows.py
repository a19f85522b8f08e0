"""foresum_input_rows: every job's table or file, under the pipeline's column names."""

import json

import polars as pl

from foresum.errors import ForesumError, about
from foresum.frames import Relation, Schema, literal, stack
from foresum.jobs.columns import require_column
from foresum.jobs.file_input import FileInput
from foresum.jobs.job import Finding
from foresum.jobs.selection import Columns, asked_for, summed_over
from foresum.jobs.settings import Settings
from foresum.warehouse.each_job import findings
from foresum.warehouse.run import Run
from foresum.warehouse.templates import macros

_SCHEMA: Schema = {
    "job": pl.String,
    "raw_labels": pl.List(pl.String),
    "time_text": pl.String,
    "value": pl.Float64,
    "bad_value": pl.String,
    "severity": pl.String,
    "kind": pl.String,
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
                frame, found = _file_rows(run, settings.input, settings)
                frames.append(frame.with_columns(job=pl.lit(name)))
            else:
                rows, found = _table_rows(run, json.loads(relations)["input"], settings)
                queries.append(f"select {literal(name)} as job, * from ({rows})")
        except ForesumError as error:
            found = [Finding("error", "input", str(error))]
        frames.append(findings(found).drop("series_index").with_columns(job=pl.lit(name)))
    # Tables go from DuckDB to DuckDB, and never through Python's memory.
    from_files = run.relation(stack(frames, _SCHEMA))
    every = from_files.query("foresum_file_rows", " union all by name ".join(queries))
    assert every is not None
    return every


def _table_rows(run: Run, name: str, settings: Settings) -> tuple[str, list[Finding]]:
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
    kept, found = summed_over(table.filter(asked), Columns(time, labels, value, others), settings)
    chosen = f"(from {name} where {asked} and {kept})"
    return macros().input_rows(chosen, time, value, labels, settings.time_zone), found


def _file_rows(
    run: Run, options: FileInput, settings: Settings
) -> tuple[pl.DataFrame, list[Finding]]:
    from foresum.files.reading import read_file

    with about(f"file '{options.file}'"):
        return read_file(run.session, run.runtime.resolve(options.file), options, settings)
