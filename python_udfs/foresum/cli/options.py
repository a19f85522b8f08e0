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
Jobs = Annotated[list[str] | None, typer.Option(help="Only this job. Repeat it for several.")]
Schema = Annotated[str | None, typer.Option(help="Which schema, if several hold foresum's tables.")]
