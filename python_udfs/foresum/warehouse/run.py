"""What the Python models share: a pass over the jobs that redoes only those that changed."""

import hashlib
import json
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import duckdb
import polars as pl

import foresum
from foresum.blas import single_threaded_blas
from foresum.forecasters.workers import Workers, open_executor
from foresum.warehouse.console import plain_errors, progress, say
from foresum.warehouse.frames import Relation, Schema, Session, rows_where, stack
from foresum.warehouse.job import Job
from foresum.warehouse.jobs import library_versions

# A dbt model returns one table, so its findings travel as extra rows that fill only these columns.
_NOTES: Schema = {"severity": pl.String, "kind": pl.String, "note": pl.String}
_KEYS: Schema = {
    "job": pl.String,
    "fingerprint": pl.String,
    "seconds": pl.Float64,
    "series_index": pl.Int64,
}


class Run:
    def __init__(
        self, session: Session, this: str, plans: Relation, nodes: Relation, observations: Relation
    ) -> None:
        """`this` names the table being built, which still holds the last run's rows."""
        self._session, self._this = session, this
        rows = plans.order("job").pl().iter_rows(named=True)
        self.jobs = [Job(session, plan, nodes, observations) for plan in rows]

    def each_job(
        self,
        schema: Schema,
        compute: Callable[[Job], Iterable[pl.DataFrame]],
        announce: bool = False,
    ) -> pl.DataFrame:
        """One table of what `compute` yields for each job, or of last time's rows if they hold."""
        frames = []
        for job in self.jobs:
            with plain_errors(job.name), single_threaded_blas():
                keys = {"job": job.name, "fingerprint": fingerprint(job)}
                kept = None if job.runtime.refit else self._last_time(keys)
                if kept is not None:
                    say(
                        f"Job '{job.name}' has not changed, so its rows are kept.",
                        quietly=not announce,
                    )
                    frames.append(kept)
                    continue
                started = time.perf_counter()
                found = [frame for frame in compute(job) if len(frame)]
                stamps = {key: pl.lit(value) for key, value in keys.items()}
                seconds = round(time.perf_counter() - started, 3)
                frames += [frame.with_columns(**stamps, seconds=seconds) for frame in found]
        return stack(frames, {**_KEYS, **schema, **_NOTES})

    def _last_time(self, keys: dict[str, str]) -> pl.DataFrame | None:
        try:
            table = self._session.sql(f"select * from {self._this}")
        except duckdb.CatalogException:
            return None
        rows = rows_where(table, **keys).pl()
        return rows if len(rows) else None


def notes(severity: str, kind: str, found: Iterable[tuple[int | None, str]]) -> pl.DataFrame:
    """Rows for foresum_problems, from (series index, message) pairs."""
    frame = pl.DataFrame(list(found), {"series_index": pl.Int64, "note": pl.String}, orient="row")
    return frame.with_columns(severity=pl.lit(severity), kind=pl.lit(kind))


@contextmanager
def workers_for(job: Job, doing: str, fits: int) -> Iterator[Workers]:
    with (
        open_executor(job.runtime.threads, job.runtime.dask_scheduler) as executor,
        progress(f"Job '{job.name}', {doing}", fits) as advance,
    ):
        yield Workers(executor, advance)


def data_fingerprint(job: Job) -> str:
    """A digest of everything that the job reads."""
    digest = hashlib.sha256(json.dumps([job.grain, str(job.periods[0])]).encode())
    digest.update(json.dumps(job.series["series_id"].to_list()).encode())
    digest.update(job.history.leaves.tobytes() + job.history.estimated.tobytes())
    for role, relation in sorted(job.relations.items()):
        if role != "input":
            table = job.session.sql(f"select * from {relation}")
            rows = f"select sum(md5_number(cast(found as varchar)) >> 40) from {relation} as found"
            digest.update(repr([role, table.columns, job.session.sql(rows).fetchall()]).encode())
    return digest.hexdigest()[:32]


def fingerprint(job: Job) -> str:
    """A digest of all that decides the job's results: data, settings and code."""
    settings = json.dumps(json.loads(job.plan["settings"]), sort_keys=True)
    text = data_fingerprint(job) + settings + _code_digest()
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@cache
def _code_digest() -> str:
    digest = hashlib.sha256(library_versions().encode())
    for path in sorted(Path(foresum.__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
