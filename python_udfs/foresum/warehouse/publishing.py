"""Write the results to a new file, check it, and only then put it where dashboards look."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from foresum.errors import ForesumError, about
from foresum.warehouse.console import plain_errors, say
from foresum.warehouse.frames import Relation, Session, fetch, literal, quoted
from foresum.warehouse.jobs import Runtime

_OLD_FORMAT = "storage_version 'v1.0.0'"  # BI drivers lag; DuckDB 1.1 reads this one
_HISTORY = ("foresum_runs", "foresum_vintages")
_SCHEMA = pl.Schema({"path": pl.String, "bytes": pl.Int64})


def publish(session: Session, plans: Relation) -> pl.DataFrame:
    """A row per file written."""
    written: list[Path] = []
    for plan in fetch(plans).iter_rows(named=True):
        with plain_errors(), about("Nothing was published"):
            runtime = Runtime.model_validate_json(plan["runtime"])
            if runtime.publish_parquet and not runtime.publish_path:
                raise ForesumError(
                    "foresum_publish_parquet needs foresum_publish_path too. Set it."
                )
            if runtime.publish_path:
                parquet = (
                    runtime.resolve(runtime.publish_parquet) if runtime.publish_parquet else None
                )
                # A cursor of its own, because dbt's is in a transaction on the warehouse.
                with session.cursor() as cursor:
                    written = _publish(cursor, plan, runtime.resolve(runtime.publish_path), parquet)
                say(f"Published {runtime.publish_path}")
    return pl.DataFrame([(str(p), p.stat().st_size) for p in written], _SCHEMA, orient="row")


def _publish(
    session: Session, plan: dict[str, Any], path: Path, parquet: Path | None
) -> list[Path]:
    for (open_file,) in session.sql("select path from duckdb_databases()").fetchall():
        if open_file and Path(open_file).resolve() == path:
            raise ForesumError(f"{path} is in use as a warehouse. Change foresum_publish_path.")
    try:
        with _turn(path.parent), _scratch(path.with_name(f".{path.name}.partial")) as scratch:
            draft = scratch / "foresum_draft.duckdb"
            _copy_tables(session, plan, draft)
            with duckdb.connect(draft) as copy:
                _keep_history(copy, path, scratch, plan["format_version"])
                copy.execute(plan["definitions"])
                _check(copy, plan)
                exported = _export(copy, plan, parquet) if parquet else []
                copy.execute("checkpoint")
            _replace(draft, path)
    except (
        OSError,
        duckdb.IOException,
        duckdb.TransactionException,
        duckdb.FatalException,
    ) as error:
        raise ForesumError(
            f"writing {path} failed ({error}). Check the folder's space and permissions."
        ) from None
    return [path, *exported]


def _copy_tables(session: Session, plan: dict[str, Any], draft: Path) -> None:
    session.execute(f"attach {literal(str(draft))} as foresum_draft ({_OLD_FORMAT})")
    try:
        for table in plan["marts"]:
            target = f"foresum_draft.main.{quoted(table['name'])}"
            session.execute(f"create table {target} as select * from {table['relation']}")
    finally:
        session.execute("detach foresum_draft")


def _keep_history(copy: Session, path: Path, scratch: Path, format_version: int) -> None:
    """Refuse to replace what is not ours to replace, and carry over runs that only it remembers."""
    if not path.exists():
        return
    attach = "attach {} as previous (type duckdb, read_only)"
    try:
        try:
            copy.execute(attach.format(literal(str(path))))
        except duckdb.IOException:  # a client that opened it for writing has locked it
            copy.execute(attach.format(literal(shutil.copyfile(str(path), f"{scratch}/previous"))))
        [(version,)] = copy.sql("select max(format_version) from previous.foresum_runs").fetchall()
    except (duckdb.IOException, duckdb.CatalogException, duckdb.BinderException):
        raise ForesumError(
            f"{path} is not a file that this foresum can have published, so it was left alone. "
            "Move it away, or change foresum_publish_path."
        ) from None
    if (version or 0) > format_version:
        raise ForesumError(
            f"{path} holds history in format {version}, and this foresum reads up to "
            f"{format_version}, so it was left alone. Upgrade foresum."
        )
    for table in _HISTORY:
        forgotten = f"from previous.{table} anti join {table} using (job, run_id)"
        copy.execute(f"insert into {table} by name {forgotten}")
    copy.execute("detach previous")


def _check(copy: Session, plan: dict[str, Any]) -> None:
    for check in plan["checks"]:
        if faults := copy.sql(check["query"]).limit(1).fetchall():
            raise ForesumError(
                f"the new file has {check['fault']}, such as {faults[0]}. "
                "Run the whole project again, with no models deselected."
            )


def _export(copy: Session, plan: dict[str, Any], folder: Path) -> list[Path]:
    """Every file is written before any is replaced."""
    files = {table["name"]: f"{table['name']}.parquet" for table in plan["marts"]}
    with _scratch(folder / ".partial") as scratch:
        for table, file in files.items():
            copy.execute(f"copy {quoted(table)} to {literal(str(scratch / file))} (format parquet)")
        for file in files.values():
            _replace(scratch / file, folder / file)
    return [folder / file for file in files.values()]


def _replace(draft: Path, path: Path) -> None:
    if path.exists():
        shutil.copymode(path, draft)
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.replace(path)
    if sys.platform != "win32":
        with _opened(path.parent) as folder:
            os.fsync(folder)


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Its name is fixed, so whatever a killed run left there is cleared by the next."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """One publisher at a time in a folder. The lock is on the folder, so it leaves no file."""
    folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        yield
    else:
        import fcntl

        with _opened(folder) as descriptor:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
