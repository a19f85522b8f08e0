"""Digests by which a run knows that a job has not changed."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from foresum.jobs.job import Job


def data_fingerprint(job: Job) -> str:
    """Of the values that were read, so that no order of rows, or time zone, makes a difference."""
    digest = hashlib.sha256(json.dumps([job.timeline.grain, str(job.timeline.first)]).encode())
    digest.update(json.dumps(job.series["series_id"].to_list()).encode())
    digest.update(job.history.leaves.tobytes() + job.history.estimated.tobytes())
    for part in _parts(
        [
            job.basis.drivers,
            job.basis.known.events,
            job.basis.known.event_names,
            job.basis.known.ignored,
            job.overrides,
            job.scenarios,
            job.outside,
            job.targets,
            job.basis.ceilings,
            job.basis.life,
            job.basis.denominators and job.basis.denominators.leaves,
            job.basis.hours,
            None if job.basis.across_time == "sum" else job.basis.across_time,
        ]
    ):
        digest.update(part)
    return digest.hexdigest()[:32]


def fingerprint(job: Job, of_data: str) -> str:
    """Of all that decides the job's results: data, settings and code."""
    settings = json.dumps(json.loads(job.written), sort_keys=True)
    return hashlib.sha256((of_data + settings + _code_digest()).encode()).hexdigest()[:32]


@cache
def library_versions() -> str:
    names = "foresum dbt-core duckdb holidays numba numpy scipy statsforecast statsmodels"
    return json.dumps({name: version(name) for name in names.split()})


@cache
def _code_digest() -> str:
    digest = hashlib.sha256(library_versions().encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _parts(value: object) -> Iterator[bytes]:
    if is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _parts(item)
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode() + value.tobytes()
    elif value is not None:
        yield repr(value).encode()
