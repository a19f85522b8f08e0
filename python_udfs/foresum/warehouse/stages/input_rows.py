"""foresum_input_rows: every job's table or file, under the pipeline's column names."""

import json

import polars as pl

from foresum.errors import ForesumError
from foresum.frames import Relation, Schema, literal, stack
from foresum.jobs.file_input import FileInput
from foresum.jobs.job import Finding
from foresum.jobs.settings import Settings
from foresum.warehouse.each_job import findings
from foresum.warehouse.inputs import file_rows, table_rows
from foresum.warehouse.run import Run

_SCHEMA: Schema = {
    "job": pl.String,
    "raw_labels": pl.List(pl.String),
    "time_text": pl.String,
    "value": pl.Float64,
    "bad_value": pl.String,
    "denominator": pl.Float64,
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
                frame, found = file_rows(run, settings.input, settings)
                frames.append(frame.with_columns(job=pl.lit(name)))
            else:
                rows, found = table_rows(run, json.loads(relations)["input"], settings)
                queries.append(f"select {literal(name)} as job, * from ({rows})")
        except ForesumError as error:
            found = [Finding("error", "input", str(error))]
        frames.append(findings(found).drop("series_index").with_columns(job=pl.lit(name)))
    # Tables go from DuckDB to DuckDB, and never through Python's memory.
    from_files = run.relation(stack(frames, _SCHEMA))
    every = from_files.query("foresum_file_rows", " union all by name ".join(queries))
    assert every is not None
    return every
