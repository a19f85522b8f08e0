"""The history in a copy: every run that it or the warehouse holds, less those thinned out.

Years of vintages are most of a copy, so they are moved by whole runs, and only where they differ.
"""

import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

import duckdb

from foresum.errors import ForesumError
from foresum.frames import Session, literal, quoted
from foresum.jobs.runtime import KeepHistory
from foresum.warehouse.runner import Runner
from foresum.warehouse.templates import macros

RUNS, VINTAGES = HISTORY = ("foresum_runs", "foresum_vintages")
OLD_FORMAT = "v1.0.0"  # BI drivers lag; DuckDB 1.1 reads this one
_MANY_ROWS = 500_000  # fewer are written anew in under a second
_MOST_UNUSED = 0.25  # of a file's blocks; with more it is written anew, and so shrinks

RunKey: TypeAlias = tuple[str, str]  # job, run_id


def runs_in(session: Session, table: str) -> dict[RunKey, int]:
    """How many rows each run has."""
    counted = session.sql(f"select job, run_id, count(*) from {table} group by all")
    return {(job, run): count for job, run, count in counted.fetchall()}


def tables_in(session: Session, database: str) -> set[str]:
    listed = f"select table_name from duckdb_tables() where database_name = {literal(database)}"
    return {name for (name,) in session.sql(listed).fetchall()}


def thinned_out(session: Session, runs: str, keep: KeepHistory | None) -> list[RunKey]:
    kept = macros().kept_runs(runs, keep)
    gone = f"select job, run_id from {runs} anti join ({kept}) using (job, run_id)"
    return session.sql(gone).fetchall()


def start_from_published(draft: Path, path: Path, layout: list[tuple[str, str]]) -> None:
    """Make `draft` the published file less all but its vintages, if that saves writing them."""
    shutil.copyfile(path, draft)
    try:
        with duckdb.connect(draft) as copy:
            if _is_worth_keeping(copy, layout):
                _drop_the_rest(copy)
                return
    except duckdb.Error:
        pass  # whether it is foresum's at all is asked later
    draft.unlink()
    draft.with_name(f"{draft.name}.wal").unlink(missing_ok=True)


def layout_of(session: Session, table: str) -> list[tuple[str, str]]:
    return [(name, kind) for name, kind, *_ in session.sql(f"describe from {table}").fetchall()]


def _is_worth_keeping(copy: Session, layout: list[tuple[str, str]]) -> bool:
    asked = f"""select (select count(*) from {VINTAGES}) > {_MANY_ROWS}
        and free_blocks <= {_MOST_UNUSED} * total_blocks
        and starts_with(tags['storage_version'], '{OLD_FORMAT}')
        and not exists (from duckdb_indexes())
        from pragma_database_size() inner join duckdb_databases() using (database_name)"""
    return copy.sql(asked).fetchall() == [(True,)] and layout_of(copy, VINTAGES) == layout


def _drop_the_rest(copy: Session) -> None:
    listed = f"""select 'view', schema_name, view_name from duckdb_views() where not internal
        union all select 'table', schema_name, table_name from duckdb_tables()
        where (schema_name, table_name) != ('main', '{VINTAGES}')"""
    for kind, schema, name in copy.sql(listed).fetchall():
        copy.execute(f"drop {kind} {quoted(schema)}.{quoted(name)}")


def add_vintages(session: Session, source: str, target: str) -> None:
    """Bring `target` in line with each run of `source`."""
    session.execute(f"create table if not exists {target} as from {source} limit 0")
    held = runs_in(session, target)
    other = [run for run, rows in runs_in(session, source).items() if held.get(run) != rows]
    session.execute(f"delete from {target} where {_among(held.keys() & other)}")
    session.execute(f"insert into {target} from {source} where {_among(other) if held else 'true'}")


def keep_history(copy: Session, path: Path, keep: KeepHistory | None) -> bool:
    """Carry over the runs that only `previous` remembers. Returns whether any of them stays."""
    [(version,)] = copy.sql(f"select max(format_version) from previous.{RUNS}").fetchall()
    if (version or 0) > (known := macros().format_version()):
        raise ForesumError(
            f"{path} holds history in format {version}, and this foresum reads up to "
            f"{known}, so it was left alone. Upgrade foresum."
        )
    own = runs_in(copy, RUNS).keys()
    copy.execute(f"insert into {RUNS} by name from previous.{RUNS} where not {_among(own)}")
    gone = thinned_out(copy, RUNS, keep)
    forgotten = runs_in(copy, f"previous.{VINTAGES}").keys() - runs_in(copy, VINTAGES) - {*gone}
    copy.execute(
        f"insert into {VINTAGES} by name from previous.{VINTAGES} where {_among(forgotten)}"
    )
    for table in HISTORY:
        copy.execute(f"delete from {table} where {_among(gone)}")
    return runs_in(copy, RUNS).keys() != own


def score_again(copy: Session, jobs: Mapping[str, object]) -> None:
    """For a copy that holds other runs than the warehouse, which has scored only its own."""
    scores = macros().scores_of_history()
    runner = Runner(copy, jobs, built={*macros().public_tables()} - {*scores})
    is_same = runs_in(copy, RUNS) == runs_in(copy, f"previous.{RUNS}")
    there = tables_in(copy, "previous")
    for table in scores:
        if is_same and table in there and copy.sql(f"from previous.{table} limit 1").fetchall():
            copy.execute(f"delete from {table}; insert into {table} by name from previous.{table}")
        else:
            runner.build(table)


def _among(runs: Iterable[RunKey]) -> str:
    listed = ", ".join(f"({literal(job)}, {literal(run)})" for job, run in runs)
    if not listed:
        return "false"
    return f"exists (from (values {listed}) as own (j, r) where j = job and r = run_id)"
