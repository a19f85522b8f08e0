"""Keep linear algebra on the calling thread.

NumPy and SciPy each bring a BLAS whose idle threads spin. On the many small products here they
slow each other and the fitting threads several times over, and they make the last digits depend on
the number of cores.
"""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg  # noqa: F401 - loads SciPy's BLAS, so that the controller finds it
from threadpoolctl import ThreadpoolController


@cache
def _controller(kind: str) -> ThreadpoolController:
    """It knows the libraries that are loaded when it is made."""
    return ThreadpoolController().select(user_api=kind)


def single_threaded_blas() -> AbstractContextManager[object]:
    limiter: AbstractContextManager[object] = _controller("blas").limit(limits=1)
    return limiter


def single_threaded_openmp() -> AbstractContextManager[object]:
    """The same for scikit-learn, once it is imported. This limit holds on one thread only."""
    limiter: AbstractContextManager[object] = _controller("openmp").limit(limits=1)
    return limiter
