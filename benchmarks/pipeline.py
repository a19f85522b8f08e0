"""The whole `dbt build` at two sizes: `ets`, the default method, no backtest, 120 months.

python benchmarks/pipeline.py [items ...]
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import HORIZON, PERIODS, STRUCTURE, long_table, measure, retail_leaves, show

ROOT = Path(__file__).parents[1]
REPORT = str(ROOT / "benchmark_report.html")  # of the last size, to try by hand


def build(items: int, folder: Path) -> tuple[float, float, float, list]:
    """Seconds in all, seconds of fitting, peak GB, and the slowest nodes."""
    leaves, rng = retail_leaves(items), np.random.default_rng(0)
    months, column = np.arange(PERIODS), (len(leaves), 1)
    season = 1 + rng.uniform(0, 0.4, column) * np.sin(
        2 * np.pi * (months / 12 + rng.random(column) / 4)
    )
    demand = rng.lognormal(3, 0.7, column) * season * np.exp(rng.normal(0, 0.002, column) * months)
    long_table(leaves, rng.poisson(demand), "units").write_parquet(folder / "sales.parquet")

    (folder / "models").mkdir()
    (folder / "models/sales.sql").write_text(f"select * from '{folder}/sales.parquet'")
    job = {"input": "sales", "time_column": "period", "value_column": "units"}
    job |= {"structure": STRUCTURE, "horizon": HORIZON, "models": ["ets"], "backtest": False}
    project = {"name": "retail", "profile": "foresum", "vars": {"foresum_jobs": {"sales": job}}}
    (folder / "dbt_project.yml").write_text(json.dumps(project))
    (folder / "packages.yml").write_text(json.dumps({"packages": [{"local": str(ROOT)}]}))
    dbt = str(Path(sys.executable).parent / "dbt")
    env = os.environ | {"DBT_PROFILES_DIR": str(ROOT), "FORESUM_DB": str(folder / "retail.duckdb")}
    env |= {"DO_NOT_TRACK": "1"}
    measure([dbt, "deps"], cwd=folder, env=env)

    started = time.perf_counter()
    _, memory = measure([dbt, "build"], cwd=folder, env=env)
    seconds = time.perf_counter() - started
    nodes = json.loads((folder / "target/run_results.json").read_text())["results"]
    slowest = sorted(
        ((n["execution_time"], n["unique_id"].split(".")[2]) for n in nodes), reverse=True
    )
    log = (folder / "logs/dbt.log").read_text()
    fitting = float(log.split("fitting ets: done in ")[1].split()[0])
    measure([dbt.removesuffix("dbt") + "foresum", "report", "-o", REPORT], cwd=folder, env=env)
    return seconds, fitting, memory, slowest[:8]


def main() -> None:
    rows = []
    for items in map(int, sys.argv[1:] or [265, 2992]):
        with tempfile.TemporaryDirectory() as folder:
            seconds, fitting, memory, slowest = build(items, Path(folder))
        rows.append(
            [
                f"{11 * items + 88:,}",
                f"{seconds:.0f} s",
                f"{fitting:.0f} s",
                f"{1 - fitting / seconds:.0%}",
                f"{memory:.1f} GB",
                "\n".join(f"{took:.1f} s {name[:50]}" for took, name in slowest),
            ]
        )
    show("dbt build", ["series", "in all", "fitting", "the rest", "memory", "slowest nodes"], rows)


if __name__ == "__main__":
    main()
