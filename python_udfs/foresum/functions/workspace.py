"""The private database in which one call of `forecast_table` builds the pipeline's tables."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import duckdb

from foresum.frames import Session
from foresum.warehouse.templates import macros

# With fewer rows the time goes on starting DuckDB, planning and handing work between threads.
_FEW_ROWS = 20_000
_NOT_WORTH_IT = {"cte_inlining", "statistics_propagation", "common_subplan", "projection_pullup"}


@contextmanager
def workspace(rows: int) -> Iterator[Session]:
    if rows >= _FEW_ROWS:
        with duckdb.connect() as session:
            yield session.execute(macros().date_macro())
        return
    name = f"call_{uuid.uuid4().hex}"
    with _small_database().cursor() as session:
        session.execute(f"create schema {name}; set search_path = '{name},main'")
        try:
            yield session
        finally:
            session.execute(f"drop schema {name} cascade")


@cache
def _small_database() -> Session:
    database = duckdb.connect(config={"threads": 1})
    known = {name for (name,) in database.sql("from duckdb_optimizers()").fetchall()}
    database.execute(f"set disabled_optimizers = '{','.join(known & _NOT_WORTH_IT)}'")
    return database.execute(macros().date_macro())
