"""Where in a database the results are, and which tables an earlier release did not write."""

from collections.abc import Sequence

from foresum.errors import ForesumError, listing, unknown
from foresum.frames import Session, quoted
from foresum.warehouse.runner import COMMAND_LINE_SCHEMA


def chosen_jobs(session: Session, jobs: Sequence[str] | None, schema: str | None) -> list[str]:
    """Those asked for, or all. `session` then uses their schema."""
    [(database,)] = session.sql("select current_database()").fetchall()
    session.execute(f"use {quoted(database)}.{quoted(_schema(session, schema))}")
    known = [
        job for (job,) in session.sql("select job from foresum_choices order by job").fetchall()
    ]
    for job in set(jobs or ()) - set(known):
        raise unknown("job", job, known)
    if not known:
        raise ForesumError("the database holds no forecasts. Add a job and run dbt.")
    return list(jobs or known)


def stored_tables(session: Session) -> set[str]:
    listed = """select table_name from duckdb_tables()
        where database_name = current_database() and schema_name = current_schema()"""
    return {name for (name,) in session.sql(listed).fetchall()}


def _schema(session: Session, wanted: str | None) -> str:
    holding = (
        "select distinct schema_name from duckdb_tables() where table_name = 'foresum_choices'"
    )
    schemas = sorted(schema for (schema,) in session.sql(holding).fetchall())
    if not schemas:
        raise ForesumError("the database has none of foresum's tables. Run dbt, or check --db.")
    if wanted and wanted not in schemas:
        raise unknown("schema", wanted, schemas)
    # What `foresum forecast` put beside a project's results is shown only on request.
    schemas = [name for name in schemas if name != COMMAND_LINE_SCHEMA] or schemas
    if not wanted and len(schemas) > 1:
        raise ForesumError(f"foresum's tables are in {listing(schemas)}. Choose one with --schema.")
    return wanted or str(schemas[0])
