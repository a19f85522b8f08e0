"""Databases in, and tables out to a terminal or a spreadsheet, with users' text kept as text."""

import re
from pathlib import Path

import duckdb
import polars as pl
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from foresum.errors import ForesumError, printable
from foresum.report.overview import shown


def open_database(path: Path, write: bool = False) -> duckdb.DuckDBPyConnection:
    if not (write or path.is_file()):
        raise ForesumError(f"there is no database at {path}. Name one with --db.")
    try:
        return duckdb.connect(path, read_only=not write)
    except duckdb.IOException as error:
        hint = " Wait for that process, or use the published copy." * ("lock" in str(error))
        raise ForesumError(f"{error}{hint}") from None


def refuse_overwriting(output: Path, *sources: Path) -> None:
    if output.resolve() in (source.resolve() for source in sources):
        raise ForesumError(f"--output would overwrite {output}. Choose another name.")


def print_table(frame: pl.DataFrame, title: str | None = None) -> None:
    columns = [
        Column(_text(name), justify="right" if kind.is_numeric() else "left", overflow="fold")
        for name, kind in frame.schema.items()
    ]
    table = Table(*columns, title=title and _text(title), title_justify="left", box=box.SIMPLE_HEAD)
    table.show_edge = not title  # its blank lines would fill a screen of several tables
    for row in frame.iter_rows():
        table.add_row(*map(_text, row))
    console = Console()
    # Into a pipe or a file nothing needs folding.
    (console if console.is_terminal else Console(width=200)).print(table, *[""] * bool(title))


def print_line(text: str) -> None:
    print(printable(text), flush=True)


def _text(value: object) -> Text:
    return Text(printable(shown(value)))


def spreadsheet_csv(frame: pl.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula has an apostrophe in front."""
    formula = r"^(\s*[=+\-@]|[\t\r])"
    frame = frame.with_columns(pl.col(pl.Enum, pl.Categorical).cast(pl.String))
    guarded = frame.with_columns(pl.col(pl.String).str.replace(formula, "'$1"))
    return guarded.rename(lambda name: re.sub(formula, r"'\1", name)).write_csv()
