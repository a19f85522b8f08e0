"""The `foresum` command. Each command imports its work on use, so that `--help` answers at once."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from foresum.cli import options
from foresum.cli.forecast_flags import EXAMPLES, forecast
from foresum.cli.options import (
    WAREHOUSE,
    Database,
    Input,
    Jobs,
    Schema,
    local,
    path_option,
)
from foresum.errors import ForesumError, printable
from foresum.runtime.garbage import collect_rarely

app = typer.Typer(
    help="Forecasts that add up across a hierarchy and across time.",
    epilog="To start: foresum inspect sales.csv shows how it is read, and what to run next.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback(invoke_without_command=True)
def _version(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        from importlib import metadata

        print(f"foresum {metadata.version('foresum')}")
        raise typer.Exit


app.command(epilog=EXAMPLES)(forecast)


@app.command()
def inspect(
    file: Input,
    time: Annotated[
        list[str] | None, typer.Option(help="The time column, if the guess is wrong.")
    ] = None,
    value: Annotated[str | None, typer.Option(help="The column to forecast, likewise.")] = None,
    structure: Annotated[
        str | None, typer.Option(help="The columns to split by, likewise.")
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(help="Only these rows, as COLUMN=LABEL.")
    ] = None,
    more: Annotated[list[str] | None, typer.Option("--set", help="Any key, as KEY=YAML.")] = None,
    sheet: options.Sheets = None,
    range: options.Cells = None,
    header_rows: options.HeaderRows = None,
    time_format: options.TimeFormat = None,
    skip: options.Skip = None,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    missing: options.Missing = None,
) -> None:
    """Show how a file would be read, and the command that forecasts it."""
    source = {
        key: own
        for key, own in locals().items()
        if key not in ("file", "time", "value", "structure", "where", "more")
    }
    from foresum.cli import flags
    from foresum.cli.inspect import inspect_file

    job = {"time_column": time, "value_column": value, "structure": structure}
    inspect_file(file, flags.settings_of(source), flags.given(job), where or [], more or [])


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="Where the project goes.", callback=local)],
    upgrade: Annotated[
        bool, typer.Option("--upgrade", help="Only renew its copy of foresum.")
    ] = False,
) -> None:
    """Scaffold a dbt project with a commented job that runs as it is."""
    from foresum.cli.scaffold import renew_package, scaffold

    (renew_package if upgrade else scaffold)(folder)


@app.command()
def sql(
    query: Annotated[str | None, typer.Argument(help="By default, standard input.")] = None,
    db: Annotated[Path | None, typer.Option(envvar="FORESUM_DB", help="The DuckDB file.")] = None,
    write: Annotated[bool, typer.Option("--write", help="Allow changes to the file.")] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print every row as CSV.")] = False,
) -> None:
    """Run SQL with the forecasting functions, on warehouse.duckdb if it is there."""
    from foresum.cli.shell import run_sql

    run_sql(query, db or (WAREHOUSE if WAREHOUSE.exists() else None), write, csv)


@app.command()
def report(
    db: Database = WAREHOUSE,
    output: Annotated[
        Path, path_option("--output", "--out", "-o", help="The page to write.")
    ] = Path("report.html"),
    job: Jobs = None,
    schema: Schema = None,
    map_file: Annotated[Path | None, path_option("--map", help="GeoJSON of the areas.")] = None,
    map_credit: Annotated[str | None, typer.Option(help="Whose the shapes are.")] = None,
) -> None:
    """Write the results as one HTML file that works offline."""
    from foresum.cli.output import open_database, print_line, refuse_overwriting
    from foresum.report.page import render_report

    refuse_overwriting(output, db, map_file or db)
    with open_database(db) as connection:
        page = render_report(connection, job, schema, map_file, map_credit, print_line)
    output.parent.mkdir(parents=True, exist_ok=True)
    output.write_text(page, encoding="utf-8")
    print(f"Wrote {output}")


@app.command()
def export(
    db: Database = WAREHOUSE,
    output: Annotated[Path, path_option("--output", "-o", help="The workbook to write.")] = Path(
        "forecast.xlsx"
    ),
    job: Jobs = None,
    schema: Schema = None,
) -> None:
    """Write the results as an Excel workbook: a summary, and a sheet for each level."""
    from foresum.cli.output import open_database, refuse_overwriting
    from foresum.report.workbook import write_workbook

    refuse_overwriting(output, db)
    if output.suffix.lower() != ".xlsx":
        raise ForesumError(f"--output must end in .xlsx, and is {output}.")
    output.parent.mkdir(parents=True, exist_ok=True)
    with open_database(db) as connection:
        write_workbook(connection, output, job, schema)
    print(f"Wrote {output}")


def main() -> None:
    collect_rarely()
    try:
        app()
    except Exception as error:
        from_duckdb = "duckdb" in sys.modules and isinstance(error, sys.modules["duckdb"].Error)
        if not (from_duckdb or isinstance(error, ForesumError | OSError)):
            raise
        raise SystemExit(f"Error: {printable(str(error), lines=from_duckdb)}") from None
