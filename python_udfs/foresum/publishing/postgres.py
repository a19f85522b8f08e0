"""Copy the published tables and views to PostgreSQL, in one transaction.

Rows are deleted and copied into tables that stay, so grants and users' views survive, and readers
keep the last run until the commit. TRUNCATE would show an older snapshot an empty table.
"""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import polars as pl

from foresum.errors import ForesumError
from foresum.frames import Session, quoted
from foresum.jobs.runtime import KeepHistory, Postgres
from foresum.publishing.history import HISTORY, RUNS, thinned_out
from foresum.publishing.owner import OWNER_TABLE, Owner
from foresum.publishing.views import view_names

# DuckDB's types that PostgreSQL has too. Any other is written as JSON text.
_PLAIN = {
    "VARCHAR": "text",
    "BOOLEAN": "boolean",
    "DATE": "date",
    "TIMESTAMP": "timestamp",
    "INTEGER": "integer",
    "BIGINT": "bigint",
    "DOUBLE": "double precision",
}
_NUMBERS = {"HUGEINT": "BIGINT", "SMALLINT": "INTEGER", "TINYINT": "INTEGER", "FLOAT": "DOUBLE"}
_INDEXED = ("job", "series_id", "grain", "period")
_CUT_OFF = ("08", "57P")  # the states of a connection that broke, or that the server closed
_LONGEST_NAME = 63  # bytes
_WRITTEN = "foresum_published_tables"  # so that no table of a user's is ever touched


class _Column(NamedTuple):
    name: str
    kind: str
    comment: str | None

    @property
    def plain(self) -> str:
        return _PLAIN.get(_NUMBERS.get(self.kind, self.kind), "text")

    @property
    def selected(self) -> str:
        kind, name = _NUMBERS.get(self.kind, self.kind), quoted(self.name)
        return (
            f"{name}::{kind} as {name}" if kind in _PLAIN else f"to_json({name})::varchar as {name}"
        )


def to_postgres(
    copy: Session, settings: Postgres, owner: Owner, idle: Sequence[str], keep: KeepHistory | None
) -> None:
    """`idle` are the jobs that this run has no results for, whose rows there stay."""
    try:
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise ForesumError(
            "foresum_publish_postgres needs a driver. Run `pip install 'foresum[postgres]'`."
        ) from None
    if not (url := os.environ.get(settings.url_env)):
        raise ForesumError(f"the environment variable {settings.url_env} is not set. Set it.")
    os.environ.setdefault("PGCONNECT_TIMEOUT", "20")
    connection = None
    try:
        connection = dbapi.connect(url)
        copier = _Copier(copy, connection.cursor(), settings.schema_name)
        copier.replace(owner, idle)
        if keep:
            copier.thin(keep)
        connection.commit()
    except (dbapi.Error, OSError) as error:
        raise ForesumError(_without_address(error, connection is None, settings)) from None
    finally:
        if connection:
            with suppress(dbapi.Error):
                connection.close()


def _without_address(error: Exception, at_start: bool, settings: Postgres) -> str:
    """The driver's words may hold the address, so only the server's own refusals are quoted."""
    if at_start:
        return (
            f"no connection could be made. Check the address in {settings.url_env}, and the server."
        )
    state, said = getattr(error, "sqlstate", None) or "08", re.search(r"ERROR:\s+(.*)", str(error))
    if state.startswith(_CUT_OFF) or not said:
        return "the connection was lost. Check the server, and run again."
    return f"the server said: {said[1]}. Mend that, and run again."


class _Copier:
    def __init__(self, copy: Session, cursor: Any, schema: str) -> None:
        self._copy, self._cursor, self._schema = copy, cursor, schema

    def replace(self, owner: Owner, idle: Sequence[str]) -> None:
        listed = """select table_name, comment from duckdb_tables()
            where database_name = current_database()
            union all select view_name, comment from duckdb_views() where not internal"""
        tables = dict(self._copy.sql(listed).fetchall())
        self._run("set client_encoding = 'UTF8'")  # the driver sends it, whatever the server has
        self._run("set local lock_timeout = '60s'")
        self._rows(
            f"select 1 from pg_advisory_xact_lock(hashtext({_text('foresum ' + self._schema)}))"
        )
        there, ours = self._claim(owner, tables)
        held = []
        if idle and "foresum_forecasts" in there:
            jobs = self._rows(f"select distinct job from {self._place('foresum_forecasts')}")
            held = [job for (job,) in jobs if job in idle]
        kept_views = {name for job in held for name in view_names(job)} & there
        for name in sorted(tables.keys() - kept_views):
            self._fill(name, tables[name], held)
        for name in sorted(ours - tables.keys() - kept_views):
            self._run(f"delete from {self._place(name)}")
            self._try_to(f"drop table {self._place(name)}")
        for name in tables.keys() - ours:
            self._run(
                f"insert into {self._place(_WRITTEN)} values ({_text(name)}) on conflict do nothing"
            )

    def thin(self, keep: KeepHistory) -> None:
        """Among all the runs there, of which the warehouse and the file may have lost some."""
        rows = self._rows(f"select job, run_id, run_at from {self._place(RUNS)}")
        schema = {"job": pl.String, "run_id": pl.String, "run_at": pl.Datetime}
        self._copy.register("served_runs", pl.DataFrame(rows, schema, orient="row"))
        gone = thinned_out(self._copy, "served_runs", keep)
        listed = ", ".join(f"({_text(job)}, {_text(run)})" for job, run in gone)
        for table in HISTORY if gone else ():
            self._run(f"delete from {self._place(table)} where (job, run_id) in (values {listed})")

    def _claim(self, owner: Owner, tables: dict[str, str]) -> tuple[set[str], set[str]]:
        """The schema's relations, and those of them that foresum wrote."""
        schema = _text(self._schema)
        if not self._rows(f"select 1 from pg_namespace where nspname = {schema}"):
            self._run(f"create schema {_name(self._schema)}")
        relations = f"""select relname::text from pg_class
            where relnamespace = (select oid from pg_namespace where nspname = {schema})"""
        there, ours = {name for (name,) in self._rows(relations)}, set[str]()
        if there >= {OWNER_TABLE, _WRITTEN}:
            for row in self._rows(f"select project, target from {self._place(OWNER_TABLE)}"):
                owner.refuse_other(Owner(*row), f"the schema {self._schema}", "schema")
            ours = {name for (name,) in self._rows(f"select name from {self._place(_WRITTEN)}")}
        else:
            self._run(f"create table {self._place(_WRITTEN)} (name text primary key)")
            self._run(f"comment on table {self._place(_WRITTEN)} is 'What foresum writes here.'")
            self._run(f"comment on column {self._place(_WRITTEN)}.name is 'The name of one.'")
        if others := sorted(there & tables.keys() - ours):
            raise ForesumError(
                f"{self._schema}.{others[0]} is not a table that foresum published, so "
                "it was left alone. Move it away, or change the schema."
            )
        return there, ours & there

    def _fill(self, name: str, comment: str, held: list[str]) -> None:
        described = """select column_name, data_type, comment from duckdb_columns()
            where table_name = ? and database_name = current_database() order by column_index"""
        columns = [_Column(*row) for row in self._copy.execute(described, [name]).fetchall()]
        self._shape(name, comment, columns)
        rows, replaced = self._copy.sql(f"from {quoted(name)}"), "true"
        if name in HISTORY:  # added to, so it outlives a lost warehouse
            known = self._rows(f"select distinct job, run_id from {self._place(name)}")
            runs = "select unnest(?::varchar[]) as job, unnest(?::varchar[]) as run_id"
            query = f"from {name} anti join ({runs}) using (job, run_id)"
            rows, replaced = (
                self._copy.sql(query, params=[[own[i] for own in known] for i in (0, 1)]),
                "false",
            )
        elif held and name.startswith("foresum_") and name not in ("foresum_status", OWNER_TABLE):
            rows = self._copy.sql(f"from {name} where not list_contains(?, job)", params=[held])
            replaced = f"job not in ({', '.join(map(_text, held))})"
        self._run(f"delete from {self._place(name)} where {replaced}")
        batches = rows.select(", ".join(column.selected for column in columns)).to_arrow_reader()
        self._cursor.adbc_ingest(name, batches, mode="append", db_schema_name=self._schema)

    def _shape(self, name: str, comment: str, columns: list[_Column]) -> None:
        """Alters a table only if it must, since that waits for readers and blocks them."""
        place = self._place(name)
        attributes = f"""select attname::text from pg_attribute
            where attrelid = to_regclass({_text(place)}) and attnum > 0 and not attisdropped"""
        there, names = {own for (own,) in self._rows(attributes)}, [own.name for own in columns]
        new = [f"{_name(own.name)} {own.plain}" for own in columns if own.name not in there]
        if not there:
            self._run(f"create table {place} ({', '.join(new)})")
            if keys := [key for key in _INDEXED if key in names]:
                self._run(f"create index on {place} ({', '.join(keys)})")
        for definition in new if there else ():
            self._run(f"alter table {place} add column {definition}")
        for gone in there - {*names} if name not in HISTORY else ():
            self._try_to(f"alter table {place} drop column {_name(gone)}")
        self._let_replicate(name)
        self._run(f"comment on table {place} is {_text(comment)}")
        for own in columns:
            self._run(f"comment on column {place}.{_name(own.name)} is {_text(own.comment or '')}")

    def _let_replicate(self, name: str) -> None:
        """A table in a publication refuses deletes until it says how replicas are to find a row."""
        place = self._place(name)
        unnamed = f"""select 1 from pg_publication_tables, pg_class
            where schemaname = {_text(self._schema)} and tablename = {_text(name)}
            and pg_class.oid = to_regclass({_text(place)}) and relreplident = 'd'"""
        if self._rows(unnamed):
            self._run(f"alter table {place} replica identity full")

    def _try_to(self, drop: str) -> None:
        """What a user's view depends on stays, empty."""
        block = f"begin {drop}; exception when dependent_objects_still_exist then null; end"
        self._run(f"do {_text(block)}")

    def _place(self, table: str) -> str:
        return f"{_name(self._schema)}.{_name(table)}"

    def _run(self, statement: str) -> None:
        self._cursor.adbc_statement.set_sql_query(statement)
        self._cursor.adbc_statement.execute_update()

    def _rows(self, query: str) -> list[Any]:
        with self._cursor.connection.cursor() as cursor:
            cursor.execute(query)
            return list(cursor.fetchall())


def _name(name: str) -> str:
    if len(name.encode()) > _LONGEST_NAME:
        raise ForesumError(
            f"'{name}' is over the {_LONGEST_NAME} bytes that a name may have there. Shorten it."
        )
    return quoted(name)


def _text(text: str) -> str:
    """A string that means the same whatever standard_conforming_strings is."""
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'"
