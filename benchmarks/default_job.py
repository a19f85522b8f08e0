"""The job that users run, with every default, beside the last release on the same synthetic tables.

    python benchmarks/default_job.py [row ...]

The rows are tiny, command, function, monthly, daily, weekly and threads. `monthly*10` is that shape
with ten times the leaves, on this code alone. `large` and `largest` are left out unless they are
named: the second takes half an hour, 12 GB of memory and much disk. The two versions take turns,
and a figure is the median of five turns where a turn takes seconds.
"""

import json
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from common import show
from shapes import synthetic

from jobs import BIN, ROOT, checked_out, compile_kernels, dbt_build, timed

RELEASE = "cd1f53e"
ROWS = ["tiny", "command", "function", "monthly", "daily", "weekly", "monthly*10", "threads"]
THOUSANDS_OF_LEAVES = {"large": 80, "largest": 273}
QUICK = ("tiny", "command", "function")
FUNCTION = """
import time, foresum
db = foresum.connect()
db.execute("create table sales as from 'sales.csv'")
for _ in range(2):
    started = time.perf_counter()
    db.sql("from forecast_table('sales', time_column := 'period', value_column := 'value', "
        "structure := 'shop', horizon := 12)").fetchall()
    print(time.perf_counter() - started)
"""


def measured(code: Path, row: str) -> dict[str, tuple[float, float]]:
    shape, _, times = row.partition("*")
    with TemporaryDirectory() as name:
        folder = Path(name)
        if row in THOUSANDS_OF_LEAVES:
            rows, job = synthetic("retail", THOUSANDS_OF_LEAVES[row])
            return {f"dbt build, {row}": dbt_build(code, folder, rows, job, "6GB")}
        if row not in ("command", "function"):
            rows, job = synthetic(shape, int(times or 1))
            found = {f"dbt build, {row}": dbt_build(code, folder, rows, job)}
            if row == "tiny":
                rows.with_columns(pl.col("value") + 1).write_parquet(folder / "sales.parquet")
                for name in ("new data", "nothing new"):
                    found[f"again, {name}"] = timed(code, folder, BIN / "dbt", "build")[:2]
            return found
        synthetic("tiny")[0].write_csv(folder / "sales.csv")
        if row == "command":
            flags = ["--time", "period", "--value", "value", "--structure", "shop", "--horizon", 12]
            return {
                "foresum forecast": timed(
                    code, folder, BIN / "foresum", "forecast", "sales.csv", *flags
                )[:2]
            }
        (folder / "calls.py").write_text(FUNCTION)
        _, memory, output = timed(code, folder, sys.executable, "calls.py")
        calls = zip(("first", "later"), map(float, output.split()[-2:]), strict=True)
        return {f"forecast_table, {call} call": (seconds, memory) for call, seconds in calls}


def thread_gain() -> float:
    """How much faster `auto` fits 1,000 monthly series on two threads than on one."""
    from foresum.fitting.fallback import fit_panel
    from foresum.forecasters.registry import build
    from foresum.hierarchy.panel import Panel
    from foresum.runtime.workers import Workers, open_executor

    values = synthetic("monthly", 4)[0]["value"].to_numpy().reshape(-1, 228)[:1000]
    seconds = []
    for threads in (1, 2) * 5:
        with open_executor(threads) as executor:
            started = time.perf_counter()
            fit_panel([build("auto")], Panel(values.astype(float), 12, 24), Workers(executor))
            seconds.append(time.perf_counter() - started)
    return np.median(seconds[::2]) / np.median(seconds[1::2])


def dbt_alone() -> float:
    with TemporaryDirectory() as name:
        (folder := Path(name) / "models").mkdir()
        (folder / "one.sql").write_text("select 1 as one")
        (folder.parent / "dbt_project.yml").write_text("{name: bare, profile: bare}")
        profile = "bare: {target: own, outputs: {own: {type: duckdb, path: bare.duckdb}}}"
        (folder.parent / "profiles.yml").write_text(profile)
        return np.median([timed(ROOT, folder.parent, BIN / "dbt", "build")[0] for _ in range(5)])


def medians(row: str, *codes: Path) -> list[dict[str, list[float]]]:
    turns = [[measured(code, row) for code in codes] for _ in range(5 if row in QUICK else 1)]
    return [
        {name: np.median([turn[name] for turn in own], axis=0).tolist() for name in own[0]}
        for own in zip(*turns, strict=True)
    ]


if __name__ == "__main__":
    release, table, chosen = checked_out(RELEASE), [], sys.argv[1:] or ROWS
    for code in (ROOT, release):
        compile_kernels(code)
    for row in (row for row in chosen if row != "threads"):
        is_ours_alone = "*" in row or row == "largest"
        ours, theirs = [*medians(row, ROOT), {}] if is_ours_alone else medians(row, ROOT, release)
        for name, (seconds, memory) in ours.items():
            table.append([name, f"{seconds:.3g} s, {memory:.1f} GB"])
            if old := theirs.get(name):
                table[-1] += [f"{old[0]:.3g} s, {old[1]:.1f} GB", f"{seconds / old[0]:.2f}x"]
            print(json.dumps(table[-1]), file=sys.stderr)
    show("The default job", ["work", "foresum", RELEASE, "time"], table)
    if "tiny" in chosen:
        print(f"dbt takes {dbt_alone():.1f} s over a project that is only `select 1`.")
    if "threads" in chosen:
        print(f"Two threads fit {thread_gain():.2f} times as fast as one.")
