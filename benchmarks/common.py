"""What the benchmarks share: synthetic retail data, and a way to measure a child process."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
from rich.console import Console
from rich.table import Table

from foresum.functions.labelled import LabelledHierarchy, read_hierarchy
from foresum.hierarchy.structure import Structure

STORES, DEPARTMENTS, PERIODS, HORIZON = 10, 7, 120, 12
STRUCTURE = "store * dept / item"
ONE_CORE = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")


def retail_leaves(items: int) -> pl.DataFrame:
    """Every item in every store: 11 * items + 88 series in all."""
    store, item = np.divmod(np.arange(STORES * items), items)
    return pl.DataFrame({"store": store, "dept": item % DEPARTMENTS, "item": item}).select(
        pl.format(f"{name}_{{}}", name).alias(name) for name in ("store", "dept", "item")
    )


def all_series(leaves: pl.DataFrame, structure: Structure) -> LabelledHierarchy:
    levels = [leaves.select(columns) for columns in structure.levels.values() if columns]
    labels = pl.concat([leaves.clear(1), *levels], how="diagonal")
    return read_hierarchy(labels, structure)


def long_table(labels: pl.DataFrame, values: np.ndarray, name: str, first: int = 0) -> pl.DataFrame:
    """(series, months) values beside their labels, from month `first` after January 2010."""
    count, width = values.shape
    months = (np.datetime64("2010-01") + first + np.arange(width)).astype("datetime64[D]")
    rows = labels[np.repeat(np.arange(count, dtype=np.uint32), width)]
    return rows.with_columns(
        pl.Series("period", np.tile(months, count)), pl.Series(name, values.ravel())
    )


def measure(command: list[str], **options) -> tuple[str, float]:
    """A command's output, and its peak resident memory in GB."""
    child = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed:\n{output}")
    return output, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def in_child(script: str, *arguments: object) -> tuple[dict, float]:
    """What the script prints as JSON when run again with `arguments`, and its peak memory."""
    output, memory = measure([sys.executable, script, *map(str, arguments)])
    return json.loads(output.splitlines()[-1]), memory


def pin_to_one_core() -> None:
    """Start this script again on one core, before any library has sized its thread pools."""
    if any(os.environ.get(name) != value for name, value in ONE_CORE.items()):
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | ONE_CORE)


def show(title: str, header: list[str], rows: list[list[str]]) -> None:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    chip = next((line.split(": ")[1] for line in lines if "model name" in line), platform.machine())
    table = Table(*header, title=title, caption=f"{chip}, {os.cpu_count()} cores")
    for row in rows:
        table.add_row(*row)
    Console(width=140).print(table)
