"""How the numba kernels are compiled and cached."""

import hashlib
import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., object])


class _Cache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the whole compiler, as numba's own does."""

    def load_overload(self, signature: object, context: object) -> object:
        rtsys.initialize(context)
        # These are numba's internals. Whatever goes wrong, its own way still works.
        with suppress(Exception):
            return self._load_overload(signature, context)
        try:
            return super().load_overload(signature, context)
        except Exception:  # a file was cut short, as by a power cut or a full disk
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):  # it is then compiled again next time
            super().save_overload(signature, compiled)


def kernel(function: Function, reorder: bool = False, inline: bool = False) -> Function:
    """Compile on first use, without the GIL, and cache on disk where any folder allows it."""
    fastmath = {"reassoc", "contract"} if reorder else False
    options: dict[str, object] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    options |= {"inline": "always" if inline else "never", "no_cfunc_wrapper": True}
    # Numba names a cache file after the function, and renews it only when the function's own
    # file changes, though the kernels that it calls are compiled into it.
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    compiled = numba.njit(**options)(function)
    try:
        compiled._cache = _Cache(function)
    except RuntimeError:
        logging.getLogger("foresum").info(
            "No writable cache for %s: set NUMBA_CACHE_DIR to compile it only once.", function
        )
    return cast(Function, compiled)


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise.

    Only for inner loops that store nothing. Others are compiled twice and chosen between by the
    arrays' addresses, which would make the last digits differ from run to run.
    """
    return kernel(function, reorder=True)


def inlined_kernel(function: Function) -> Function:
    """A kernel that is copied into its callers, and there loses the branches that they rule out.

    Also for a thin one above large ones, which would otherwise all be compiled once more for it.
    """
    return kernel(function, inline=True)


@cache
def _source_digest(name: str) -> str:
    """Of a module, of this one and lanes.py, and of every module whose kernels it has imported."""
    module = sys.modules[name]
    called = {value.__module__ for value in vars(module).values() if hasattr(value, "py_func")}
    files = Path(__file__), Path(__file__).with_name("lanes.py"), Path(str(module.__file__))
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files))
    for other in sorted(called - {name}):
        digest.update(_source_digest(other).encode())
    return digest.hexdigest()[:10]
