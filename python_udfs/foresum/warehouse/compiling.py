"""Say why a first run is slow. Numba compiles only the kernels that it finds in no cache."""

from functools import cache
from typing import Any

from numba.core import event

from foresum.console import say


class _Announcer(event.Listener):  # type: ignore[misc]
    has_spoken = False

    def on_start(self, started: Any) -> None:
        if not self.has_spoken and started.data["dispatcher"].__module__.startswith("foresum."):
            self.has_spoken = True
            say("Compiling for this machine, which takes up to a minute, once.", aloud=True)

    def on_end(self, ended: Any) -> None:
        pass


@cache
def announce_compiling() -> None:
    event.register("numba:compile", _Announcer())
