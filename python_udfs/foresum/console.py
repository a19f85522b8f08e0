"""How the engine speaks from inside a dbt model: errors without a stack, and progress."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from foresum.errors import ForesumError, printable

if TYPE_CHECKING:
    from rich.progress import Progress

_SECONDS_BETWEEN_LINES = 15.0
_SECONDS_BEFORE_BAR = 2.0


class JobError(ForesumError):
    """dbt prints the stack of whatever a Python model raises; a user's mistake has none to show."""

    __traceback__ = None


@contextmanager
def plain_errors() -> Iterator[None]:
    """Keep the stack of any user error raised inside out of dbt's log."""
    try:
        yield
    except ForesumError as error:
        raise JobError(printable(str(error), lines=True)) from None


def say(message: str, quietly: bool = False, aloud: bool = False) -> None:
    """A line in dbt's log, when dbt is what is running. A quiet one goes to the file alone.

    Outside dbt it is logged, and one said `aloud` is shown on a terminal too.
    """
    message = printable(message, lines=quietly)
    if "dbt.adapters.duckdb" in sys.modules:
        from dbt.adapters.events.logging import AdapterLogger

        logger = AdapterLogger("foresum")
        (logger.debug if quietly else logger.info)("{}", message)
    elif aloud and sys.stderr.isatty():
        print(message, file=sys.stderr)
    else:
        logging.getLogger("foresum").log(logging.DEBUG if quietly else logging.INFO, message)


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a counter of finished work: a bar on a terminal, else a line now and then."""
    bar: Progress | None = None
    started = last_line = time.monotonic()
    done, turn = 0, threading.Lock()

    def advance(count: int) -> None:
        nonlocal bar, done, last_line
        with turn:
            done, now = done + count, time.monotonic()
            if now - started <= _SECONDS_BEFORE_BAR:
                return
            bar = bar or _bar(label, total)
            if bar.console.is_terminal:
                bar.update(bar.task_ids[0], completed=done)
                bar.start()
            elif now - last_line > _SECONDS_BETWEEN_LINES:
                last_line = now
                say(f"{label}: {done:,} of {total:,}")

    try:
        yield advance
        say(f"{label}: done in {time.monotonic() - started:.1f} s", quietly=True)
    finally:
        if bar and bar.live.is_started:
            bar.stop()


def _bar(label: str, total: int) -> "Progress":
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
    )
    bar.add_task(escape(printable(label)), total=total)
    return bar
