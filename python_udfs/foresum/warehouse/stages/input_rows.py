"""foresum_input_rows: every job's table or file, under the pipeline's column names."""

import json

import polars as pl

from foresum.errors import ForesumError, about
from foresum.frames import Relation, Schema, literal, stack
from foresum.jobs.file_input import FileInput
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
        jobs.filter("error is null").select("job, settings, relations").fetchall()
    ):
        settings = Settings.parse(json.loads(written))
        if isinstance(settings.input, FileInput):
            found = _file_rows(run, settings.input, settings)
            frames += [frame.with_columns(job=pl.lit(name)) for frame in found if len(frame)]
            continue
        rows = macros().input_rows(
            json.loads(relations)["input"],
            settings.time_column,
            settings.value_column,
            settings.parsed_structure.columns,
            settings.time_zone,
        )
        queries.append(f"select {literal(name)} as job, * from ({rows})")
    # Tables go from DuckDB to DuckDB, and never through Python's memory.
    from_files = run.relation(stack(frames, _SCHEMA))
    rows = from_files.query("foresum_file_rows", " union all by name ".join(queries))
    assert rows is not None
    return rows


def _file_rows(run: Run, options: FileInput, settings: Settings) -> list[pl.DataFrame]:
    from foresum.files.reading import read_file

    try:
        with about(f"file '{options.file}'"):
            return list(
                read_file(run.session, run.runtime.resolve(options.file), options, settings)
            )
    except ForesumError as error:
        return [pl.DataFrame({"severity": "error", "note": str(error)})]
