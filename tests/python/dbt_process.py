"""The real dbt command, in a process of its own that starts with its imports already done."""

import gc
import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

# Nothing here starts a thread when it is imported, so it is safe to fork from.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        "dbt.cli.main",
        "dbt.adapters.sql",
        "dbt.task.build",
        "dbt.task.run",
        "holidays",
        "holidays.countries",
        "numba",
        "numba.np.arraymath",
        "pydantic",
        "pytest",
        "scipy.sparse.linalg",
        "scipy.special",
    ]
)
# Debug lines are a twentieth of a small run.
_QUICK = {"DBT_USE_COLORS": "false", "DBT_LOG_LEVEL_FILE": "info"}


def run_dbt(arguments, folder):
    """Its exit status and output."""
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch) / "log"
        given = list(map(str, arguments)), folder, log, os.environ | _QUICK
        (process := _CONTEXT.Process(target=_main, args=given)).start()
        process.join()
        return process.exitcode, log.read_text("utf-8")


def _main(arguments, folder, log, environment):
    from dbt.cli.main import cli

    gc.disable()  # a short process, and a tenth of its time
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    with log.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    sys.argv = ["dbt", *arguments]
    cli()
