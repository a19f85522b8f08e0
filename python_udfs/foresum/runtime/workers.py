"""Run batches of fits on threads, or on a Dask cluster, and report how far along they are."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from foresum.runtime.blas import single_threaded_blas
from foresum.runtime.cluster import open_cluster

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None  # none runs everything on the calling thread
    advance: Callable[[int], None] = lambda done: None
    threads: int = 1  # on this machine, for work that is too large to send anywhere

    def map(
        self, function: Callable[..., Result], calls: Sequence[Sequence[object]]
    ) -> Iterator[Result]:
        """`function` of each tuple of arguments, in order."""
        is_not_worth_a_thread = len(calls) == 1 and isinstance(self.executor, ThreadPoolExecutor)
        if not (self.executor and calls) or is_not_worth_a_thread:
            return (function(*arguments) for arguments in calls)
        return self.executor.map(function, *zip(*calls, strict=True))


def on_threads(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> Iterator[Result]:
    """`function` of each item, in order, with only a few results waiting at a time."""
    if threads == 1 or len(items) < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[Result]] = deque()
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def open_executor(threads: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Threads on this machine, one per core by default, or the Dask cluster at `scheduler`."""
    if scheduler:
        with open_cluster(scheduler) as cluster:
            yield cluster
        return
    with single_threaded_blas(), ThreadPoolExecutor(threads or available_cores()) as pool:
        yield pool
