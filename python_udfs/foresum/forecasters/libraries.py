"""A safe place to call libraries that were not written for threads."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_TURN = threading.RLock()


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """Take turns, with warnings off: a fit is judged by its result.

    statsforecast seeds NumPy's global generator, and warning filters are global too. Such code
    holds the GIL for most of a fit, so threads lose little by waiting.
    """
    with _TURN, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
