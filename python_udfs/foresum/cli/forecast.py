"""`foresum forecast`: run the pipeline on one file, and show what came of it."""

from pathlib import Path
from typing import Any

import duckdb

from foresum.cli.database import run_job
from foresum.cli.output import print_table, refuse_overwriting, spreadsheet_csv
from foresum.errors import ForesumError
from foresum.files.sources import files_at
from foresum.frames import fetch
from foresum.jobs.columns import own_name
from foresum.jobs.settings import Settings
from foresum.warehouse.templates import Templates, macros

_PROBLEMS_SHOWN = 10


def forecast_file(name: str, job: dict[str, Any], database: Path, output: Path | None) -> None:
    settings, file = Settings.parse(job), Path(job["input"]["file"])
    files = files_at(file)
    if database.resolve() in map(Path.resolve, files):
        raise ForesumError("--db names the input file. Give it a name of its own.")
    if output:
        refuse_overwriting(output, *files, database)
        if output.suffix.lower() not in (".csv", ".parquet"):
            raise ForesumError(f"--output must end in .csv or .parquet, and is {output}.")
        output.parent.mkdir(parents=True, exist_ok=True)
    database.parent.mkdir(parents=True, exist_ok=True)

    name = name.removeprefix("foresum_") or "forecast"
    with duckdb.connect() as connection:
        schema = run_job(connection, name, job, database)
        _show(connection)
        if output:
            _write(connection, name, job, settings, output)
    if schema == "main":
        print(f"The tables are in {database}. Next: foresum report --db {database}")
    else:
        print(f"{database} holds a dbt project's results, so these are in the schema {schema}.")
        print(f"Next: foresum report --db {database} --schema {schema}")


def _show(connection: duckdb.DuckDBPyConnection) -> None:
    [(model, method)] = connection.sql("select model, method from foresum_choices").fetchall()
    rank = macros().grain_rank("grain")
    totals = f"""select grain, period, forecast, lo_80, hi_80, lo_95, hi_95 from foresum_forecasts
        where series_id = 'total' order by {rank}, period"""
    print_table(fetch(connection.sql(totals)), f"Forecasts of the total: {model}, {method}")
    scores = """pivot (
            select model, method, metric, value from foresum_accuracy
            where level is null and step is null and span = 1
        ) on metric in ('mase', 'wape', 'bias', 'coverage_80', 'coverage_95') using first(value)
        order by mase"""
    if len(accuracy := fetch(connection.sql(scores))):
        print_table(accuracy, "Accuracy in the backtest, over all series and steps")
    problems = fetch(
        connection.sql(
            """select severity, series_id, message from foresum_problems
            order by severity desc, row_number() over (partition by kind order by series_id)"""
        )
    )
    if len(problems):
        more = f"; the first {_PROBLEMS_SHOWN}" * (len(problems) > _PROBLEMS_SHOWN)
        print_table(problems.head(_PROBLEMS_SHOWN), f"{len(problems):,} problem(s){more}")
    else:
        print("No problems were found.")


def _write(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    job: dict[str, Any],
    settings: Settings,
    output: Path,
) -> None:
    of_job, dimensions = (
        Templates({"foresum_jobs": {name: job}}).macros,
        settings.parsed_structure.columns,
    )
    view = of_job.job_view(name, "foresum_series", "foresum_history", "foresum_forecasts")
    own = {
        c: own_name(c, dimensions)
        for c in ("forecast", "actual", "is_complete", "is_leaf", "series_id", "grain", "period")
    }
    frame = fetch(connection.sql(view).filter(f"{own['forecast']} is not null"))
    frame = frame.drop(own["actual"], own["is_complete"], own["is_leaf"]).sort(
        *dimensions, own["grain"], own["period"]
    )
    if output.suffix.lower() == ".csv":
        # The mark tells Excel that it is UTF-8, and is left off where that makes no difference.
        text = spreadsheet_csv(frame)
        output.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")
    else:
        frame.write_parquet(output)
    print(f"Wrote {len(frame):,} forecasts to {output}.")
