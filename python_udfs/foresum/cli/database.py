"""Run one job in this process, and leave its tables in a DuckDB file."""

import json
import tempfile
import uuid
from pathlib import Path
from typing import Any

from foresum.cli.output import open_database
from foresum.cli.summary import show_what_was_read
from foresum.errors import ForesumError, about
from foresum.files.side_tables import workbook_table
from foresum.frames import Session, literal, quoted
from foresum.jobs.tables import with_tables_numbered
from foresum.paths import refuse_address
from foresum.publishing.views import create_views, view_names
from foresum.warehouse.runner import COMMAND_LINE_SCHEMA, Runner
from foresum.warehouse.templates import macros

_DATABASE = "foresum_db"  # under its own name, a file called main.duckdb would be ambiguous
_MARK = "foresum_command_line"


def run_job(session: Session, name: str, job: dict[str, Any], database: Path) -> str:
    """Returns the tables' schema, which `session` then uses. A failure changes nothing."""
    schema = "main"
    if database.exists():
        with open_database(database, write=True) as existing:
            schema = COMMAND_LINE_SCHEMA if _main_is_a_projects(existing) else schema
    public = {table: f"{_DATABASE}.{schema}.{table}" for table in macros().public_tables()}
    job, files = with_tables_numbered(job)
    tables = {f"table_{number}": _side_file(session, file) for number, file in enumerate(files)}
    runner = Runner(session, {name: job}, tables, public)
    session.execute(macros().date_macro())
    show_what_was_read(session, runner)
    runner.forecast()

    session.execute(f"attach {literal(str(database))} as {_DATABASE} (type duckdb)")
    runner.macros.refuse_newer_history()
    session.begin()
    session.execute(f"create schema if not exists {_DATABASE}.{schema}")
    for (statement,) in session.sql(macros().leftover_statements(_DATABASE, schema)).fetchall():
        session.execute(statement)
    for table in public:
        runner.build(table)
    session.execute(f"use {_DATABASE}.main; {macros().stored_macros()} use {_DATABASE}.{schema}")
    _renew_views(session, name, job, schema)
    session.execute(f"create macro if not exists {_MARK}() as true")
    session.commit()
    return schema


def _renew_views(session: Session, name: str, job: dict[str, Any], schema: str) -> None:
    """An earlier job's views would be empty now. A user's own tables and views stay."""
    here = f"database_name = '{_DATABASE}' and schema_name = '{schema}'"
    listed = f"""select view_name, comment from duckdb_views() where {here}
        union all select table_name, null from duckdb_tables() where {here}"""
    earlier = session.sql("select distinct job from foresum_runs").fetchall()
    ours, taken = {view: own for (own,) in earlier for view in view_names(own)}, []
    for view, comment in session.sql(listed).fetchall():
        if view in ours and f"job '{ours[view]}'".lower() in (comment or "").lower():
            session.execute(f"drop view {quoted(view)}")
        else:
            taken.append(view)
    create_views(session, {name: job}, taken)


def _main_is_a_projects(existing: Session) -> bool:
    """Whether the schema `main` holds results that this command did not put there."""
    tables = "select table_name from duckdb_tables() where schema_name = 'main'"
    found = {name for (name,) in existing.sql(tables).fetchall()}
    if "foresum_runs" not in found:
        return False
    if "foresum_job_settings" in found:
        # Version 0.1 of the command made a dbt project, with one file for its input, in a
        # temporary folder.
        rows = existing.sql("select relations, runtime from foresum_job_settings").fetchall()
        return not (
            [relations for relations, _ in rows] == ["{}"]
            and Path(json.loads(rows[0][1])["project_dir"]).name.startswith(
                tempfile.gettempprefix()
            )
        )
    mark = f"from duckdb_functions() where function_name = '{_MARK}' and schema_name = 'main'"
    of_dbt = "from duckdb_tables() where table_name = 'foresum_inputs'"
    return bool(existing.sql(of_dbt).fetchall() or not existing.sql(mark).fetchall())


def _side_file(session: Session, name: str) -> str:
    """Here a key that names a table names a file, or a sheet as in `plan.xlsx#Budget`."""
    refuse_address(name, "a table's file")
    file, sheet = (name, "") if Path(name).is_file() or "#" not in name else name.rsplit("#", 1)
    if not Path(file).is_file():
        raise ForesumError(f"there is no file at {file}. Check the path.")
    if Path(file).suffix.lower() == ".parquet":
        return f"read_parquet({literal(file)})"
    with about(f"file '{file}'"):
        rows = workbook_table(Path(file), sheet or None)
    if rows is None:
        # As text, so that codes keep their zeros, and dates are read by the job's own rules.
        return f"read_csv({literal(file)}, header = true, all_varchar = true)"
    session.register(place := f"foresum_sheet_{uuid.uuid4().hex}", rows.to_arrow())
    return place
