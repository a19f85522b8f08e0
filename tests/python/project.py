"""A user's dbt project with foresum installed, driven through the real dbt command."""

import os
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pytest
import yaml

from dbt_process import run_dbt

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent


def public_data(name):
    if "FORESUM_DATA" not in os.environ:
        pytest.skip("FORESUM_DATA does not name the folder of public data sets")
    return Path(os.environ["FORESUM_DATA"]) / name


def examples(page, language):
    """The fenced blocks of one language in a page of the docs."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.S | re.M)


def run(command, cwd, ok=True, **env):
    """The command's output, once it has succeeded or failed as expected."""
    done = subprocess.run(
        [str(part) for part in command],
        cwd=cwd,
        env=os.environ | {"DBT_USE_COLORS": "false"} | {k: str(v) for k, v in env.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert (done.returncode == 0) == ok, done.stdout[-6000:]
    return done.stdout


def run_python(code, cwd, *arguments, **env):
    """As a script: under `python -c`, DuckDB prints a progress bar whenever a query is slow."""
    (cwd / "script.py").write_text(code, encoding="utf-8")
    return run([sys.executable, "script.py", *arguments], cwd, **env)


def query(database, sql, *parameters):
    with duckdb.connect(database, read_only=True) as connection:
        return connection.sql(sql, params=parameters).pl()


class Project:
    def __init__(self, folder, package=None, plugin=False):
        self.folder, self.database = folder, folder / "shop.duckdb"
        (folder / "models").mkdir()
        output = {"type": "duckdb", "path": str(self.database), "schema": "analytics", "threads": 2}
        output["plugins"] = [{"module": "foresum.warehouse.plugin"}] * plugin
        outputs = {"dev": output, "other": output | {"schema": "other"}}
        self.write("profiles.yml", {"shop": {"target": "dev", "outputs": outputs}})
        self.write("packages.yml", {"packages": [package or {"local": str(ROOT)}]})
        self.configure({})
        if package:
            self.dbt("deps")
        else:  # what `dbt deps` does with a local package, without its seconds
            (folder / "dbt_packages").mkdir()
            (folder / "dbt_packages/foresum").symlink_to(ROOT)

    def write(self, name, content):
        text = content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False)
        (self.folder / name).write_text(text, encoding="utf-8")

    def configure(self, jobs, root=None, **variables):
        """`root` is the project's own `models:` setting."""
        settings = {
            "name": "shop",
            "profile": "shop",
            "flags": {"send_anonymous_usage_stats": False},
        }
        variables |= {"foresum_jobs": jobs} if jobs else {}
        self.write("dbt_project.yml", settings | {"vars": variables, "models": root or {}})

    def table(self, name, frame):
        """A model of the project's own, holding `frame`."""
        frame.write_parquet(self.folder / f"{name}.parquet")
        self.write(f"models/{name}.sql", f"select * from '{self.folder / name}.parquet'")

    def jobs(self, cases, **variables):
        """Set up a job for each name: (input frame, settings beyond the usual ones)."""
        jobs = {}
        for number, (name, (frame, settings)) in enumerate(cases.items()):
            self.table(f"input_{number}", frame)
            jobs[name] = job(f"input_{number}", **settings)
        self.configure(jobs, **variables)

    def add_up_tests(self):
        """More of foresum's generic tests on its own tables than the package runs."""
        series, by = "ref('foresum_series')", "['scenario', 'grain', 'period']"
        checks = [
            f"gaps_across_series(ref('foresum_history'), {series}, 'value')",
            f"gaps_across_series(ref('foresum_scenarios'), {series}, 'forecast', none, {by})",
            "missing_periods(ref('foresum_history'), 'period')",
            "missing_periods(ref('foresum_forecasts'), 'period')",
            "gaps_across_time(ref('foresum_scenarios'), 'forecast', "
            "['job', 'scenario', 'series_id'], 'actual_to_date')",
        ]
        (self.folder / "tests").mkdir()
        for number, check in enumerate(checks):
            self.write(f"tests/check_{number}.sql", f"{{{{ foresum.{check} }}}}")

    def dbt(self, *arguments, ok=True, **env):
        if env:  # some of it is read as Python starts
            return run([BIN / "dbt", *arguments], self.folder, ok, **env)
        status, output = run_dbt(arguments, self.folder)
        assert (status == 0) == ok, output[-6000:]
        return output

    def sql(self, sql, *parameters):
        with duckdb.connect(self.database, read_only=True) as connection:
            connection.execute("set search_path = 'analytics,main'")
            return connection.sql(sql, params=parameters).pl()

    def rows(self, table, job, **equal):
        frame = self.sql(f"select * from foresum_{table} where job = ?", job)
        frame = frame.filter(**equal) if equal else frame
        return frame.sort([key for key in ("series_id", "period") if key in frame.columns])

    def problems(self, job, kind):
        return self.rows("problems", job, kind=kind)


def job(table, **settings):
    usual = {"time_column": "day", "value_column": "sales", "structure": "shop", "horizon": 12}
    return {"input": table, **usual, "models": ["ets"]} | settings


def months(count, start=date(2015, 1, 1), every="1mo"):
    return pl.date_range(start, date(2100, 1, 1), every, eager=True).head(count)


def seasonal(count, seed=0, level=100.0, season=12):
    rng, time = np.random.default_rng(seed), np.arange(count)
    wave = 1 + 0.3 * np.sin(2 * np.pi * (time / season + rng.random()))
    return level * (1 + 0.003 * time) * wave * rng.normal(1, 0.04, count)


def sales(leaves, count=60, columns=("shop",), days=None, season=12):
    """A long table. `leaves` lists labels, or maps each to its values (None for seasonal ones)."""
    days = months(count) if days is None else days
    leaves = leaves if isinstance(leaves, dict) else dict.fromkeys(leaves)
    frames = []
    for seed, (labels, values) in enumerate(leaves.items()):
        values = seasonal(len(days), seed, 50.0 * (seed + 2), season) if values is None else values
        named = zip(columns, labels if isinstance(labels, tuple) else (labels,), strict=True)
        frame = pl.DataFrame({"day": days, "sales": pl.Series(values, dtype=pl.Float64)})
        frames.append(frame.with_columns(pl.lit(x, pl.String).alias(name) for name, x in named))
    return pl.concat(frames)
