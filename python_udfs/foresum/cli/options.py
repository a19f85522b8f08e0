"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from foresum.paths import refuse_address

WAREHOUSE = Path("warehouse.duckdb")


def local(parameter: typer.CallbackParam, path: Path | None) -> Path | None:
    refuse_address(path, parameter.opts[0])
    return path


def path_option(*names: str, help: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=help, callback=local, **more)


def of_file(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="If the file is misread", show_default=False)


Database = Annotated[
    Path, path_option("--db", envvar="FORESUM_DB", help="The DuckDB file that holds the results.")
]
Input = Annotated[
    Path,
    typer.Argument(
        help="A CSV, Excel or Parquet file; or a folder or pattern of them.", callback=local
    ),
]
Sheets = Annotated[
    list[str] | None, of_file("A sheet, or a pattern such as '20*'. Repeat to stack.")
]
Cells = Annotated[str | None, of_file("The table's cells with its header: B4:F40, or B4:F.")]
HeaderRows = Annotated[int | None, of_file("How many rows the header has; 0 for none.")]
TimeFormat = Annotated[str | None, of_file("How periods are written, such as %d.%m.%Y.")]
Skip = Annotated[list[str] | None, of_file("The label of a row or column to leave out.")]
Encoding = Annotated[str | None, of_file("The text's encoding, such as cp1250.")]
Delimiter = Annotated[str | None, of_file("The character between columns, such as ';'.")]
Decimal = Annotated[str | None, of_file("The decimal mark: . or ,")]
Missing = Annotated[list[str] | None, of_file("A text that stands for no value.")]
Jobs = Annotated[list[str] | None, typer.Option(help="Only this job. Repeat it for several.")]
Schema = Annotated[str | None, typer.Option(help="Which schema, if several hold foresum's tables.")]
