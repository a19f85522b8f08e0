"""Run batches of fits on threads, or on a Dask cluster, and report how far along they are."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from foresum.blas import single_threaded_blas
from foresum.errors import ForesumError

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None  # none runs everything on the calling thread
    advance: Callable[[int], None] = lambda done: None

    def map(
        self, function: Callable[..., Result], calls: Sequence[Sequence[object]]
    ) -> Iterator[Result]:
        """`function` of each tuple of arguments, in order."""
        if not (self.executor and calls):
            return (function(*arguments) for arguments in calls)
        return self.executor.map(function, *zip(*calls, strict=True))


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def open_executor(threads: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Threads on this machine, one per core by default, or the Dask cluster at `scheduler`."""
    if scheduler:
        with _dask_executor(scheduler) as cluster:
            yield cluster
        return
    with single_threaded_blas(), ThreadPoolExecutor(threads or available_cores()) as pool:
        yield pool


@contextmanager
def _dask_executor(scheduler: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise ForesumError(
            "foresum_dask_scheduler is set, but Dask is not installed. "
            "Run `pip install distributed`, or remove the setting."
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise ForesumError(
            f"no Dask scheduler answers at '{scheduler}'. "
            "Start the cluster, or correct foresum_dask_scheduler."
        ) from None
    with client:
        yield client.get_executor(pure=False)
