"""One stage of the pipeline over the jobs: each on its own, and only if it has changed."""

import errno
import json
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace

import duckdb
import polars as pl

from foresum.console import progress, say
from foresum.errors import ForesumError
from foresum.frames import Relation, Schema
from foresum.jobs.fingerprint import data_fingerprint, fingerprint
from foresum.jobs.job import Finding, Job
from foresum.runtime.blas import single_threaded_blas
from foresum.runtime.workers import Workers, open_executor
from foresum.warehouse.compiling import announce_compiling
from foresum.warehouse.reading import Staged, job_of
from foresum.warehouse.run import Run
from foresum.warehouse.spool import Spool, as_relation
from foresum.warehouse.table import Table
from foresum.warehouse.templates import macros

# A dbt model returns one table, so findings and outcomes travel in it as rows of their own.
_SHARED: Schema = {
    "job": pl.String,
    "fingerprint": pl.String,
    "seconds": pl.Float64,
    "series_index": pl.Int64,
    "severity": pl.String,
    "kind": pl.String,
    "note": pl.String,
    "outcome": pl.String,
}


@dataclass(frozen=True)
class Outcome:
    """How a job has fared, up to and including a stage."""

    error: str | None = None
    fingerprint: str | None = None
    data_fingerprint: str | None = None
    seconds: dict[str, float] = field(default_factory=dict)  # by stage


@dataclass(frozen=True)
class Stage:
    name: str
    schema: Schema
    compute: Callable[[Job], Iterable[pl.DataFrame]]
    is_last: bool = False


def outcomes_of(table: Table) -> dict[str, Outcome]:
    rows = table.where("outcome is not null").select("job, outcome", "order by job").fetchall()
    return {job: Outcome(**json.loads(outcome)) for job, outcome in rows}


def each_job(
    run: Run, stage: Stage, earlier: dict[str, Outcome], staged: Staged | None = None
) -> Relation:
    """The stage's table. A job that fails here or `earlier` stops no other."""
    announce_compiling()
    schema = {**_SHARED, **stage.schema}
    stored, spools, kept = _stored(run, schema), [], {*run.inputs["job"]}
    for name, outcome in earlier.items():
        if outcome.error is None:
            try:
                job = job_of(run, name, staged, stage.is_last)
                outcome, rows = _advance(job, stage, outcome, None if run.runtime.refit else stored)
                if rows is not None:
                    spools.append(rows)
                    kept.discard(name)
            except Exception as error:
                outcome = replace(outcome, error=explained(error))
        row = {"job": name, "fingerprint": outcome.fingerprint}
        spools.append(Spool([pl.DataFrame([row | {"outcome": json.dumps(asdict(outcome))}])]))
    fresh = as_relation(run.session, spools, schema)
    if stored is None or not kept:
        return fresh
    # Those of jobs that sat this run out too, so that they need not be fitted again.
    return fresh.union(stored.where(f"job in {macros().literals(sorted(kept))}").select())


def explained(error: Exception) -> str:
    if isinstance(error, ForesumError):
        return str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the temporary folder is full. Make room, or set TMPDIR to a larger disk."
    say("".join(traceback.format_exception(error)), quietly=True)
    return f"it stopped on {type(error).__name__}: {error}"


def _stored(run: Run, schema: Schema) -> Table | None:
    table = Table(run.session, run.this).where("outcome is null")
    try:
        return table if table.select().columns == list(schema) else None
    except (duckdb.CatalogException, duckdb.BinderException):
        return None


def _advance(
    job: Job, stage: Stage, outcome: Outcome, stored: Table | None
) -> tuple[Outcome, Spool | None]:
    """The job's new rows; none where the stored ones still hold."""
    of_data = data_fingerprint(job)
    keys = {"job": job.name, "fingerprint": fingerprint(job, of_data)}
    if outcome.fingerprint not in (None, keys["fingerprint"]):
        raise ForesumError(
            "its tables or foresum itself have changed since its base forecasts were made. "
            "Run dbt with --select foresum_base_forecasts+, or with no selection."
        )
    if kept := stored and stored.where(**keys).select("seconds", "limit 1").fetchall():
        say(f"Job '{job.name}' has not changed, so its rows are kept.", bool(outcome.fingerprint))
        rows, [(seconds,)] = None, kept
    else:
        started = time.perf_counter()
        with single_threaded_blas():
            rows = Spool(stage.compute(job))
        seconds = round(time.perf_counter() - started, 3)
        rows.stamps = {**keys, "seconds": seconds}
    timings = outcome.seconds | {stage.name: seconds}
    return Outcome(None, keys["fingerprint"], of_data, timings), rows


def findings(found: Iterable[Finding]) -> pl.DataFrame:
    columns = {
        "severity": pl.String,
        "kind": pl.String,
        "note": pl.String,
        "series_index": pl.Int64,
    }
    return pl.DataFrame([tuple(own) for own in found], columns, orient="row")


def notes(severity: str, kind: str, found: Iterable[tuple[int | None, str]]) -> pl.DataFrame:
    """Rows for foresum_problems, from (series index, message) pairs."""
    return findings(Finding(severity, kind, message, series) for series, message in found)


@contextmanager
def workers_for(run: Run, job: Job, doing: str, fits: int) -> Iterator[Workers]:
    with (
        open_executor(run.runtime.threads, run.runtime.dask_scheduler) as executor,
        progress(f"Job '{job.name}', {doing}", fits) as advance,
    ):
        yield Workers(executor, advance, run.threads)
