"""The `foresum` command. Each command imports its work on use, so that `--help` answers at once."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from foresum.errors import ForesumError, printable
from foresum.paths import refuse_address
from foresum.runtime.garbage import collect_rarely

app = typer.Typer(
    help="Forecasts that add up across a hierarchy and across time.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _local(parameter: typer.CallbackParam, path: Path | None) -> Path | None:
    refuse_address(path, parameter.opts[0])
    return path


def _path(*names: str, help: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=help, callback=_local, **more)


_WAREHOUSE = Path("warehouse.duckdb")
Database = Annotated[Path, _path("--db", envvar="FORESUM_DB", help="The DuckDB file.")]
Input = Annotated[
    Path, typer.Argument(help="A table in a file, a folder or a pattern.", callback=_local)
]


def _job(*names: str, help: str) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="The job", show_default=False)


def _file(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="The file", show_default=False)


@app.callback(invoke_without_command=True)
def _version(version: Annotated[bool, typer.Option("--version", help="Print it.")] = False) -> None:
    if version:
        from importlib import metadata

        print(f"foresum {metadata.version('foresum')}")
        raise typer.Exit


@app.command()
def forecast(
    file: Input,
    time: Annotated[list[str], typer.Option(help="The time column; twice for year and month.")],
    value: Annotated[str, typer.Option(help="The column to forecast; any name if wide.")],
    horizon: Annotated[int, typer.Option(help="How many periods ahead.")],
    structure: Annotated[str, typer.Option(help="Such as 'state / zone * purpose'.")] = "",
    db: Database = _WAREHOUSE,
    output: Annotated[Path | None, _path(help="Also write a .csv or .parquet.")] = None,
    name: Annotated[str | None, _job(help="The job's name; the file's by default.")] = None,
    models: Annotated[list[str] | None, _job("--models", "--model", help="Forecasters.")] = None,
    methods: Annotated[list[str] | None, _job("--methods", "--method", help="Reconcilers.")] = None,
    grain: Annotated[str | None, _job(help="day, week, fortnight, month, quarter or year.")] = None,
    season_length: Annotated[int | None, _job(help="Periods in a season.")] = None,
    spans: Annotated[list[str] | None, _job(help="Such as 1,3,12.")] = None,
    publish: Annotated[str | None, _job(help="best, for the backtest's winner.")] = None,
    backtest: Annotated[str | None, _job(help="A number of origins, or YAML.")] = None,
    non_negative: Annotated[bool | None, _job(help="By default, where history is.")] = None,
    gaps: Annotated[str | None, _job(help="zero, interpolate or error.")] = None,
    year_start_month: Annotated[int | None, _job(help="7 for a year from July.")] = None,
    groups: Annotated[
        list[str] | None, _job(help="Columns shared by jointly fitted leaves.")
    ] = None,
    day_first: Annotated[
        bool | None, _job("--day-first/--month-first", help="In 01/02/2017.")
    ] = None,
    holidays: Annotated[str | None, _job(help="Such as AU, AU-NSW or HK,CN.")] = None,
    events: Annotated[str | None, _job(help="Such as '{expo: 2023-05}', or a file.")] = None,
    ignore: Annotated[list[str] | None, _job(help="Such as 2020-03..2021-09.")] = None,
    clean: Annotated[bool | None, _job(help="Find spikes, shocks and closures.")] = None,
    drivers: Annotated[str | None, _job(help="YAML, with a file for its table.")] = None,
    scenarios: Annotated[str | None, _job(help="A file, or YAML.")] = None,
    overrides: Annotated[str | None, _job(help="A file.")] = None,
    fallback: Annotated[str | None, _job(help="The model where others fail.")] = None,
    partial_periods: Annotated[str | None, _job(help="drop or keep.")] = None,
    time_zone: Annotated[str | None, _job(help="Such as Australia/Sydney.")] = None,
    where: Annotated[list[str] | None, _job(help="Read only these rows, as COLUMN=LABEL.")] = None,
    totals: Annotated[
        list[str] | None, _job(help="A sum of others, as COLUMN=LABEL; or false.")
    ] = None,
    week_start: Annotated[str | None, _job(help="Such as sunday.")] = None,
    calendar: Annotated[str | None, _job(help="YAML, for 4-4-5 periods.")] = None,
    roll_up: Annotated[list[str] | None, _job(help="For weeks, such as month,year.")] = None,
    unit: Annotated[str | None, _job(help="For the report, such as 'thousand nights'.")] = None,
    intervals: Annotated[str | None, _job(help="YAML.")] = None,
    limits: Annotated[str | None, _job(help="YAML.")] = None,
    more: Annotated[list[str] | None, _job("--set", help="Any key, as KEY=YAML.")] = None,
    sheet: Annotated[str | None, _file("The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _file("Such as cp1250.")] = None,
    delimiter: Annotated[str | None, _file("One character.")] = None,
    decimal: Annotated[str | None, _file("The decimal mark: . or ,")] = None,
    missing: Annotated[list[str] | None, _file("A text that stands for no value.")] = None,
    code_lengths: Annotated[list[str] | None, _file("1,2,3 reads ABC as A / AB / ABC.")] = None,
) -> None:
    """Forecast one file, with no dbt project of your own. Lists are repeated or comma-separated."""
    from foresum.cli import flags
    from foresum.cli.forecast import forecast_file

    source = {
        "file": str(file.absolute()),
        "sheet": sheet,
        "encoding": encoding,
        "delimiter": "\t" if delimiter == r"\t" else delimiter,
        "decimal": decimal,
        "missing": missing,
        "code_lengths": flags.items(code_lengths),
    }
    job = {
        "input": flags.given(source),
        "time_column": time,
        "value_column": value,
        "structure": structure,
        "horizon": horizon,
        "models": flags.items(models),
        "methods": flags.items(methods),
        "grain": grain,
        "season_length": season_length,
        "spans": flags.items(spans),
        "publish": flags.parsed(publish),
        "backtest": {"origins": int(backtest)}
        if backtest and backtest.isdecimal()
        else flags.parsed(backtest),
        "non_negative": non_negative,
        "gaps": gaps,
        "year_start_month": year_start_month,
        "groups": flags.items(groups),
        "day_first": day_first,
        "holidays": flags.places(holidays),
        "ignore": flags.stretches(ignore),
        "clean": clean,
        "overrides": overrides,
        "partial_periods": partial_periods,
        "time_zone": time_zone,
        "where": flags.labels(where),
        "totals": False if totals == ["false"] else flags.labels(totals),
        "week_start": week_start,
        "roll_up": flags.items(roll_up),
        "unit": unit,
    }
    in_yaml = {
        "events": events,
        "drivers": drivers,
        "scenarios": scenarios,
        "fallback": fallback,
        "intervals": intervals,
        "limits": limits,
        "calendar": calendar,
    }
    job |= {key: flags.parsed(text) for key, text in in_yaml.items()}
    forecast_file(
        name or file.stem.strip("*?") or file.absolute().parent.name,
        flags.given(job) | flags.pairs(more),
        db,
        output,
    )


@app.command()
def inspect(
    file: Input,
    time: Annotated[list[str] | None, typer.Option(help="In place of the guess.")] = None,
    value: Annotated[str | None, typer.Option(help="In place of the guess.")] = None,
    structure: Annotated[str | None, typer.Option(help="In place of the guess.")] = None,
    where: Annotated[
        list[str] | None, typer.Option(help="Only these rows, as COLUMN=LABEL.")
    ] = None,
    more: Annotated[list[str] | None, typer.Option("--set", help="Any key, as KEY=YAML.")] = None,
    sheet: Annotated[str | None, _file("The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _file("Such as cp1250.")] = None,
    decimal: Annotated[str | None, _file("The decimal mark: . or ,")] = None,
    missing: Annotated[list[str] | None, _file("A text that stands for no value.")] = None,
) -> None:
    """Show how a file would be read, and the command that forecasts it."""
    from foresum.cli import flags
    from foresum.cli.inspect import inspect_file

    source = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "missing": missing}
    job = {"time_column": time, "value_column": value, "structure": structure}
    inspect_file(file, flags.given(source), flags.given(job), where or [], more or [])


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="Where the project goes.", callback=_local)],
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

    run_sql(query, db or (_WAREHOUSE if _WAREHOUSE.exists() else None), write, csv)


@app.command()
def report(
    db: Database = _WAREHOUSE,
    output: Annotated[Path, _path("--output", "--out", "-o")] = Path("report.html"),
    job: Annotated[list[str] | None, typer.Option(help="Only these jobs.")] = None,
    schema: Annotated[str | None, typer.Option(help="If several hold foresum's tables.")] = None,
    map_file: Annotated[Path | None, _path("--map", help="GeoJSON of the areas.")] = None,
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


def main() -> None:
    collect_rarely()
    try:
        app()
    except Exception as error:
        from_duckdb = "duckdb" in sys.modules and isinstance(error, sys.modules["duckdb"].Error)
        if not (from_duckdb or isinstance(error, ForesumError | OSError)):
            raise
        raise SystemExit(f"Error: {printable(str(error), lines=from_duckdb)}") from None
