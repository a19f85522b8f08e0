"""`foresum forecast`: run the pipeline on one file, and show what came of it."""

from pathlib import Path
from typing import Any

import duckdb

from foresum.cli.database import run_job
from foresum.cli.output import print_table, refuse_overwriting, spreadsheet_csv
from foresum.errors import ForesumError
from foresum.files.sources import files_at
from foresum.jobs.settings import Settings
from foresum.jobs.tables import with_tables_numbered
from foresum.publishing.views import forecast_frame
from foresum.report.overview import overview


def forecast_file(name: str, job: dict[str, Any], database: Path, output: Path | None) -> None:
    Settings.parse(job)
    files = files_at(Path(job["input"]["file"]))
    if database.resolve() in map(Path.resolve, files):
        raise ForesumError("--db names the input file. Give it a name of its own.")
    if output:
        tables = (Path(own.partition("#")[0]) for own in with_tables_numbered(job)[1])
        refuse_overwriting(output, *files, *tables, database)
        if output.suffix.lower() not in (".csv", ".parquet", ".xlsx"):
            raise ForesumError(f"--output must end in .csv, .parquet or .xlsx, and is {output}.")
        output.parent.mkdir(parents=True, exist_ok=True)
    database.parent.mkdir(parents=True, exist_ok=True)

    name = name.removeprefix("foresum_") or "forecast"
    with duckdb.connect() as connection:
        schema = run_job(connection, name, job, database)
        for title, rows in overview(connection):
            print_table(rows, title) if len(rows) else print(title)
        if output:
            _write(connection, name, job, output, schema)
    if schema == "main":
        print(f"The tables are in {database}. Next: foresum report --db {database}")
    else:
        print(f"{database} holds a dbt project's results, so these are in the schema {schema}.")
        print(f"Next: foresum report --db {database} --schema {schema}")


def _write(
    connection: duckdb.DuckDBPyConnection, name: str, job: dict[str, Any], output: Path, schema: str
) -> None:
    if output.suffix.lower() == ".xlsx":
        from foresum.report.workbook import write_workbook

        write_workbook(connection, output, [name], schema)
        print(f"Wrote {output}.")
        return
    frame = forecast_frame(connection, name, job)
    if output.suffix.lower() == ".csv":
        # The mark tells Excel that it is UTF-8, and is left off where that makes no difference.
        text = spreadsheet_csv(frame)
        output.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")
    else:
        frame.write_parquet(output)
    print(f"Wrote {len(frame):,} forecasts to {output}.")
