"""Write the results to a new DuckDB file, check it, and only then put it where dashboards look."""

import json
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from foresum.errors import ForesumError
from foresum.frames import Session, literal, quoted
from foresum.jobs.runtime import KeepHistory
from foresum.publishing import history
from foresum.publishing.descriptions import describe, of_tables
from foresum.publishing.files import replace, scratch_folder, turn
from foresum.publishing.history import HISTORY, VINTAGES
from foresum.publishing.owner import OWNER_TABLE, Owner
from foresum.publishing.views import create_views
from foresum.warehouse.templates import macros


@contextmanager
def database_file(
    session: Session,
    tables: Mapping[str, str],
    path: Path,
    owner: Owner,
    idle: Sequence[str],
    keep: KeepHistory | None,
) -> Iterator[Session]:
    """Yields a checked copy of `tables`, which replaces `path` only if all goes well.

    `idle` are the jobs that this run has no results for.
    """
    for (open_file,) in session.sql("select path from duckdb_databases()").fetchall():
        if open_file and Path(open_file).resolve() == path:
            raise ForesumError(f"{path} is in use as a warehouse. Change foresum_publish_path.")
    with turn(path.parent), scratch_folder(path.with_name(f".{path.name}.partial")) as scratch:
        draft = scratch / "foresum_draft.duckdb"
        if path.exists():
            history.start_from_published(draft, path, history.layout_of(session, tables[VINTAGES]))
        _copy_tables(session, tables, draft)
        with duckdb.connect(draft) as copy:
            copy.execute(f"create table {OWNER_TABLE} as {owner.as_query}")
            if path.exists():
                with _previous(copy, path, scratch):
                    _refuse_others(copy, path, owner)
                    has_other_runs = history.keep_history(copy, path, keep)
                    _keep_results(copy, idle)
                    if has_other_runs and (jobs := _jobs(copy)):
                        history.score_again(copy, jobs)
            _define(copy)
            _check(copy)
            yield copy
            copy.execute("checkpoint")
        # A client that crashed leaves a log of its changes, which DuckDB would replay on ours.
        path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
        replace(draft, path)


def _copy_tables(session: Session, tables: Mapping[str, str], draft: Path) -> None:
    storage = f"storage_version '{history.OLD_FORMAT}'"
    session.execute(f"attach {literal(str(draft))} as foresum_draft ({storage})")
    try:
        for name, relation in tables.items():
            target = f"foresum_draft.main.{quoted(name)}"
            if name == VINTAGES:
                history.add_vintages(session, relation, target)
            else:
                session.execute(f"create table {target} as from {relation}")
    finally:
        session.execute("detach foresum_draft")


@contextmanager
def _previous(copy: Session, path: Path, scratch: Path) -> Iterator[None]:
    """Attach the published file as `previous`: under another name, and so without its log."""
    link = scratch / "previous"
    attach = f"attach {literal(str(link))} as previous (type duckdb, read_only)"
    try:
        os.link(path, link)
        copy.execute(attach)
    except (OSError, duckdb.Error):  # no links here, or a client that writes has locked the file
        link.unlink(missing_ok=True)
        shutil.copyfile(path, link)
        try:
            copy.execute(attach)
        except duckdb.Error:
            raise _not_ours(path) from None
    yield
    copy.execute("detach previous")


def _refuse_others(copy: Session, path: Path, owner: Owner) -> None:
    listed = """select schema_name || '.' || table_name from duckdb_tables()
        where database_name = 'previous'"""
    found = {name.removeprefix("main.") for (name,) in copy.sql(listed).fetchall()}
    if OWNER_TABLE in found:
        for row in copy.sql(f"select project, target from previous.{OWNER_TABLE}").fetchall():
            owner.refuse_other(Owner(*row), path, "foresum_publish_path")
    # Version 0.1 recorded no owner. Its files hold the public tables and no others.
    is_ours = OWNER_TABLE in found or found <= {*macros().public_tables()}
    if not (is_ours and found >= {*HISTORY}):
        raise _not_ours(path)


def _not_ours(path: Path) -> ForesumError:
    return ForesumError(
        f"{path} is not a file that foresum published, so it was left alone. "
        "Move it away, or change foresum_publish_path."
    )


def _keep_results(copy: Session, idle: Sequence[str]) -> None:
    """What was last published stays: the warehouse's rows may be of a run that never got so far."""
    tables = history.tables_in(copy, "previous") - {OWNER_TABLE, *HISTORY}
    if not idle or "foresum_forecasts" not in tables:
        return
    own = (
        f"job in {macros().literals(idle)} and job in (select job from previous.foresum_forecasts)"
    )
    for table in {*macros().public_tables()} - {"foresum_status", *HISTORY}:
        copy.execute(f"delete from {table} where {own}")
        if table in tables:
            copy.execute(f"insert into {table} by name from previous.{table} where {own}")
    dates = """select job, max(run_at) as results_at, arg_max(origin, run_at) as origin
        from previous.foresum_runs group by job"""
    if "foresum_status" in tables:
        dates = "select job, results_at, origin from previous.foresum_status"
    copy.execute(
        f"""update foresum_status set results_at = old.results_at, origin = old.origin
        from (from ({dates}) where {own}) as old where foresum_status.job = old.job"""
    )


def _jobs(copy: Session) -> dict[str, Any]:
    """The settings that each job's results were made with."""
    latest = """select job, arg_max(settings, run_at) from foresum_runs
        semi join foresum_choices using (job) group by job"""
    return {job: json.loads(settings) for job, settings in copy.sql(latest).fetchall()}


def _define(copy: Session) -> None:
    """Metrics, comments, and each job's views."""
    copy.execute(macros().metric_macros())
    for name in (*macros().public_tables(), OWNER_TABLE):
        describe(copy, "table", name, of_tables()[name])
    create_views(copy, _jobs(copy))


def _check(copy: Session) -> None:
    for fault, query in macros().publication_checks().items():
        if rows := copy.sql(query).limit(1).fetchall():
            raise ForesumError(
                f"the new file has {fault}, such as {rows[0]}. "
                "Run the whole project again, with no models deselected."
            )
