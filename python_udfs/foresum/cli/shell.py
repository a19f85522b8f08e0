"""`foresum sql`: one query, a script on standard input, or a prompt."""

import sys
from contextlib import suppress
from pathlib import Path

import duckdb
import polars as pl

import foresum
from foresum.cli.output import open_database, print_table, spreadsheet_csv

_ROWS_SHOWN = 200
# Polars has no type for some of these, and would write the others as Python does.
_AS_SQL_WRITES = {"interval", "time with time zone", "blob", "bit", "bignum"}
_AS_SQL_WRITES |= {"list", "array", "struct", "map", "union"}


def run_sql(query: str | None, database: Path | None, write: bool, csv: bool) -> None:
    with open_database(database, write) if database else duckdb.connect() as connection:
        foresum.register(connection)
        if query is None and sys.stdin.isatty():
            _prompt(connection, csv)
        else:
            _run(connection, sys.stdin.read() if query is None else query, csv)


def _run(connection: duckdb.DuckDBPyConnection, script: str, csv: bool) -> None:
    for statement in connection.extract_statements(script):
        if (result := connection.sql(statement.query)) is None:
            continue
        columns = [
            f"cast(#{i} as varchar)" if kind.id in _AS_SQL_WRITES else f"#{i}"
            for i, kind in enumerate(result.types, 1)
        ]
        names = [
            f"{name}_{i}" if name in result.columns[:i] else name
            for i, name in enumerate(result.columns)
        ]
        shown = result.project(", ".join(f"{column} as c{i}" for i, column in enumerate(columns)))
        frame: pl.DataFrame = (shown if csv else shown.limit(_ROWS_SHOWN + 1)).pl()
        frame.columns = names
        if csv:
            sys.stdout.write(spreadsheet_csv(frame))
            continue
        print_table(frame.head(_ROWS_SHOWN))
        if len(frame) > _ROWS_SHOWN:
            print(f"These are the first {_ROWS_SHOWN} rows; --csv prints them all.")


def _prompt(connection: duckdb.DuckDBPyConnection, csv: bool) -> None:
    with suppress(ImportError):
        import readline  # noqa: F401 - gives input() its line editing and history
    print("End a statement with a semicolon. Ctrl-D leaves.")
    script = ""
    while True:
        try:
            script += input("   ...> " if script.strip() else "foresum> ") + "\n"
            if script.rstrip().endswith(";"):
                script, whole = "", script
                _run(connection, whole, csv)
        except duckdb.Error as error:
            print(error, file=sys.stderr)
        except KeyboardInterrupt:
            script = ""
            print()
        except EOFError:
            return
