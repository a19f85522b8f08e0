"""Forecasts that add up across a hierarchy and across time.

`connect` and `register` are the whole public Python API; the rest is reached through SQL.
"""

from os import PathLike, fspath
from typing import TYPE_CHECKING

# Imported on use, so that the command line starts at once.
if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

__all__ = ["connect", "register"]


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
