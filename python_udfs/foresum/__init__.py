"""Forecasts that add up across a hierarchy and across time.

`forecast`, `connect` and `register` are the public Python API; the rest is reached through SQL.
"""

from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

# Imported on use, so that the command line starts at once.
if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from foresum.notebook.result import Result

__all__ = ["connect", "forecast", "register"]


def forecast(frame: Any, /, **job: Any) -> "Result":
    """Forecast a pandas, polars or Arrow table. The keywords are a job's keys (docs/jobs.md).

    >>> result = forecast(sales, time_column="month", value_column="units", horizon=12)

    Where a key names a table, as `overrides` and `targets` do, give it a frame.
    """
    from foresum.notebook.frames import run_on_frames

    return run_on_frames(frame, job)


def connect(
    path: str | PathLike[str] = ":memory:", read_only: bool = False
) -> "DuckDBPyConnection":
    """Open a DuckDB database, with foresum's SQL functions on the connection."""
    import duckdb

    return register(duckdb.connect(fspath(path), read_only=read_only))


def register(connection: "DuckDBPyConnection") -> "DuckDBPyConnection":
    """Add foresum's SQL functions to a connection, and return it. Safe to repeat."""
    from foresum.functions import registration

    registration.add_functions(connection)
    registration.add_wrappers(connection)
    registration.add_stored_macros(connection)
    return connection
