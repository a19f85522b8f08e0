"""Keep linear algebra on the calling thread.

NumPy and SciPy each bring a BLAS whose idle threads spin. On the many small products here they
slow each other and the fitting threads several times over, and they make the last digits depend on
the number of cores.
"""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg  # noqa: F401 - loads SciPy's BLAS, so that the controller finds it
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


def single_threaded_blas() -> AbstractContextManager[object]:
    limiter: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limiter
