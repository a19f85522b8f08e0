"""Record a release's examples, and what it made of them. It needs the repository's history.

PYTHONPATH=tests/python:benchmarks python tests/python/releases/record.py <commit>
"""

import json
import lzma
import os
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from postgres import server
from project import ROOT
from releases.examples import shapes


def record(commit):
    """Starts itself again with that release's Python package."""
    if "RELEASE" not in os.environ:
        from jobs import checked_out

        code = checked_out(commit)
        path = os.pathsep.join([str(code / "python_udfs"), os.environ["PYTHONPATH"]])
        own = {"PYTHONPATH": path, "RELEASE": str(code)}
        os.execve(sys.executable, [sys.executable, *sys.argv], os.environ | own)
    code, blocks = Path(os.environ["RELEASE"]), {}
    for page in [code / "README.md", *sorted(code.glob("docs/*.md"))]:
        own = blocks[page.relative_to(code).as_posix()] = {}
        for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.S | re.M):
            own.setdefault(language, []).append(text)
    with TemporaryDirectory() as folder, server() as postgres:
        found = shapes(blocks, Path(folder), postgres.url, code)
    text = json.dumps({"blocks": blocks, "shapes": found})
    path = ROOT / f"tests/python/reference/releases/{commit}.json.xz"
    path.write_bytes(lzma.compress(text.encode()))


if __name__ == "__main__":
    record(sys.argv[1])
