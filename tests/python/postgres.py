"""A real PostgreSQL in a temporary folder, reached through a socket there."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest


@contextmanager
def server():
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    if not any(found):
        pytest.skip("no PostgreSQL server is installed")
    programs = Path(next(filter(None, found))).resolve().parent
    user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            command = [programs / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        call("initdb", "--username=owner", "--auth=trust", "--no-sync", "--encoding=UTF8")
        call("pg_ctl", "start", "-l", "log", "-o", f"-k {folder} -c listen_addresses= -c fsync=off")
        try:
            settings = {"host": folder, "port": 5432, "user": "owner", "dbname": "postgres"}
            url = f"postgresql://owner@/postgres?host={folder}"
            yield SimpleNamespace(settings=settings, url=url)
        finally:
            call("pg_ctl", "stop", "--mode=immediate")
