"""Keep Python's cycle collector from walking the libraries' many objects again and again."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_NEW_OBJECTS = 500_000  # between collections


def collect_rarely() -> None:
    """For the rest of the process, so not in a user's own program, as through `dbtRunner`."""
    if sys.argv and Path(sys.argv[0]).name.removesuffix(".exe") in ("dbt", "foresum"):
        _wait_longer()
        atexit.unregister(gc.freeze)
        atexit.register(gc.freeze)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """For one call in a user's own program."""
    before, modules = _wait_longer(), len(sys.modules)
    try:
        yield
    finally:
        # What imports made is there to stay. This files it with the old objects, unsearched.
        if len(sys.modules) > modules and not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()
        if before < _NEW_OBJECTS:
            gc.set_threshold(before)


def _wait_longer() -> int:
    before = gc.get_threshold()[0]
    gc.set_threshold(before and max(before, _NEW_OBJECTS))  # zero means never
    return before
