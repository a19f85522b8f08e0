"""The real dbt command, in a process of its own that starts warm."""

import gc
import multiprocessing
import os
import sys
import tempfile
from functools import cache
from multiprocessing import forkserver
from pathlib import Path
from unittest.mock import patch

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["warm_dbt"])
# The log file is a twentieth of a small run.
_QUICK = {"DBT_USE_COLORS": "false", "DBT_LOG_LEVEL_FILE": "none"}


@cache
def _start_server():
    templates = tempfile.TemporaryDirectory()
    with patch.dict(os.environ, PYTHONPATH=str(Path(__file__).parent), TEMPLATES=templates.name):
        forkserver.ensure_running()
    return templates  # which is removed when nothing holds it


def run_dbt(arguments, folder):
    """Its exit status and output."""
    _start_server()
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
