"""A Dask cluster as an executor that never waits for ever."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from foresum.errors import ForesumError, listing

PATIENCE = 30.0  # seconds without a worker, or without an answer from the scheduler


@contextmanager
def open_cluster(scheduler: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise ForesumError(
            "foresum_dask_scheduler is set, but Dask is not installed. "
            "Run `pip install distributed`, or remove the setting."
        ) from None
    try:
        client = Client(scheduler, timeout=min(10, PATIENCE), set_as_default=False)
    except (OSError, ValueError):
        raise ForesumError(
            f"no Dask scheduler answers at '{scheduler}'. "
            "Start the cluster, or correct foresum_dask_scheduler."
        ) from None
    try:
        cluster = _Cluster(client, scheduler)
        cluster.require_same_version()
        yield cluster
    finally:
        with suppress(OSError):  # a scheduler that has gone cannot be told
            client.close(timeout=2)


class _Cluster(Executor):
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def require_same_version(self) -> None:
        # Sent by value, so that a worker without foresum can answer too.
        def installed() -> str:
            from importlib import metadata

            return next((own.version for own in metadata.distributions(name="foresum")), "none")

        deadline = time.monotonic() + PATIENCE
        while not self._has_workers():
            if time.monotonic() > deadline:
                raise self._given_up()
            time.sleep(0.2)
        ours = version("foresum")
        if others := set(self._client.run(installed).values()) - {ours}:
            raise ForesumError(
                f"this is foresum {ours}, and Dask workers have {listing(sorted(others))}. "
                "Install the same version on every worker."
            )

    def map(self, fn: Callable[..., Any], *iterables: Iterable[Any], **_: Any) -> Iterator[Any]:
        futures = [
            self._client.submit(_on_one_thread, fn, *own, pure=False)
            for own in zip(*iterables, strict=True)
        ]
        while futures:
            yield self._result(futures.pop(0))

    def _result(self, future: Any) -> Any:
        """A fit may take as long as it likes, so long as some worker is alive to do it."""
        from distributed import KilledWorker

        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                deadline = time.monotonic() + PATIENCE if self._has_workers() else deadline
            except (CancelledError, KilledWorker, ConnectionError):
                break
        raise self._given_up()

    def _has_workers(self) -> bool:
        client = self._client
        with suppress(OSError, CancelledError):
            if client.status == "running":
                return bool(client.sync(client.scheduler.ncores, callback_timeout=PATIENCE / 3))
        return False

    def _given_up(self) -> ForesumError:
        return ForesumError(
            f"the Dask cluster at '{self._address}' has no workers or has stopped answering "
            f"(foresum waits {PATIENCE:.0f} s). Restart it, or remove foresum_dask_scheduler."
        )


def _on_one_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    from foresum.runtime.blas import single_threaded_blas

    # Never restored: a worker's tasks overlap, and one's end would lift the limit on the others.
    single_threaded_blas()
    return function(*arguments)
