"""500 leaves of two years by hour, beside the same job by day, through `dbt build`.

python benchmarks/hours.py
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from common import show
from shapes import by_hour

from jobs import ROOT, compile_kernels, dbt_build

if __name__ == "__main__":
    compile_kernels(ROOT)
    rows, job = by_hour()
    daily = rows.group_by("region", "store", pl.col("period").dt.date()).agg(pl.sum("value"))
    by_day = job | {"grain": "day", "horizon": job["horizon"] // 24}
    cases = {
        "by hour": (rows, job),
        "by day, from the same rows": (rows, by_day),
        "by day, from a row a day": (daily, by_day),
    }
    found = {}
    for name, case in cases.items():
        with TemporaryDirectory() as folder:
            found[name] = dbt_build(ROOT, Path(folder), *case)
    seconds, memory = found["by hour"]
    table = [
        [name, f"{own:.1f} s, {size:.1f} GB", f"{seconds / own:.2f}x, {memory / size:.2f}x"]
        for name, (own, size) in found.items()
    ]
    show("A job by hours", ["job", "time and memory", "by hour, beside it"], table)
