"""foresum_publication: the last step. It publishes what there is, and then fails if a job did."""

from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import polars as pl

from foresum.console import plain_errors, say
from foresum.errors import ForesumError
from foresum.frames import Relation, Session, literal
from foresum.publishing.database_file import database_file
from foresum.publishing.owner import OWNER_TABLE, Owner
from foresum.publishing.parquet import export, parquet_folder
from foresum.publishing.postgres import to_postgres
from foresum.warehouse.run import Run
from foresum.warehouse.templates import macros

_SCHEMA = pl.Schema({"path": pl.String, "bytes": pl.Int64})
_WRITE_FAULTS = OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException


def publish(run: Run) -> Relation:
    """A row per file written."""
    written: list[Path] = []
    if not run.runtime.is_trial:
        # A cursor of its own: dbt's is in a transaction, which a failed job would roll back.
        with run.session.cursor() as cursor, plain_errors():
            _renew_if_needed(run, cursor)
            [(failures,)] = cursor.sql(macros().failures(run.place("foresum_intervals"))).fetchall()
            try:
                written = _write(run, cursor)
            except ForesumError as error:
                raise ForesumError("\n".join(filter(None, [str(error), failures]))) from None
            if failures:
                raise ForesumError(failures)
    rows = [(str(path), path.stat().st_size) for path in written]
    return run.relation(pl.DataFrame(rows, _SCHEMA, orient="row"))


def _renew_if_needed(run: Run, cursor: Session) -> None:
    """After a job has failed this is the one model that `dbt retry` runs, so it runs the rest."""
    failed_earlier = f"""from {run.place("foresum_status")}
        semi join (from {run.place("foresum_inputs")} where is_selected) using (job)
        where not succeeded and run_id != {literal(run.runtime.run_id)}"""
    if run.has_other_settings or cursor.sql(failed_earlier).fetchall():
        say("A job failed last time or has changed, so the jobs are run again first.")
        cursor.begin()
        run.rebuild(cursor, macros().public_tables())
        cursor.commit()


def _write(run: Run, cursor: Session) -> list[Path]:
    runtime = run.runtime
    if runtime.publish_path:
        return _copies(run, cursor, runtime.resolve(runtime.publish_path))
    if runtime.publish_parquet:
        raise ForesumError("foresum_publish_parquet needs foresum_publish_path too. Set it.")
    if runtime.publish_postgres:  # which is filled from a checked file
        with TemporaryDirectory() as folder:
            _copies(run, cursor, Path(folder) / "forecasts.duckdb")
    return []


def _copies(run: Run, cursor: Session, path: Path) -> list[Path]:
    runtime, owner = run.runtime, Owner(run.runtime.project, run.runtime.target)
    tables = {table: run.place(table) for table in macros().public_tables()}
    folder = runtime.resolve(runtime.publish_parquet) if runtime.publish_parquet else None
    finished = cursor.sql(macros().outcomes(run.place("foresum_intervals"))).filter("error is null")
    idle = sorted({*run.inputs["job"]} - {job for job, *_ in finished.fetchall()})
    outcome, refusal = "Nothing was published", None
    try:
        with parquet_folder(folder, owner) if folder else nullcontext() as drafts:
            with database_file(cursor, tables, path, owner, idle, runtime.keep_history) as copy:
                files = export(copy, [*tables, OWNER_TABLE], drafts) if drafts else []
                refusal = _to_server(run, copy, owner, idle)
            outcome = f"{path} was published, but not every Parquet file"
    except ForesumError as error:
        raise ForesumError(f"{outcome}: {error}") from None
    except _WRITE_FAULTS as error:
        raise ForesumError(
            f"{outcome}: writing failed ({error}). Check the folder's space and permissions."
        ) from None
    if runtime.publish_path:
        say(f"Published {runtime.publish_path}")
    if refusal:
        raise ForesumError(f"PostgreSQL keeps the last run: {refusal}")
    return [path, *(folder / file for file in files if folder)]


def _to_server(run: Run, copy: Session, owner: Owner, idle: list[str]) -> ForesumError | None:
    """A server that is down must not hold back the file, so its fault is returned."""
    if settings := run.runtime.publish_postgres:
        try:
            to_postgres(copy, settings, owner, idle, run.runtime.keep_history)
        except ForesumError as error:
            return error
        say(f"Published to the schema {settings.schema_name} in PostgreSQL")
    return None
