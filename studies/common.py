"""What the studies share: their data, a way to run jobs through dbt, and printing."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl
from rich.console import Console
from rich.table import Table

from foresum.warehouse.runner import Runner

ROOT = Path(__file__).parents[1]


def public_file(name: str) -> Path:
    if "FORESUM_DATA" not in os.environ:
        print(f"Skipped: this needs {name}. Set FORESUM_DATA to its folder (see docs/studies.md).")
        raise SystemExit(0)
    return Path(os.environ["FORESUM_DATA"]) / name


def public_data(name: str) -> pl.DataFrame:
    path = public_file(name)
    return (
        pl.read_parquet(path)
        if path.suffix == ".parquet"
        else pl.read_csv(path, try_parse_dates=True)
    )


def demo_data() -> pl.DataFrame:
    nights = pl.read_csv(ROOT / "seeds/demo_visitor_nights.csv", try_parse_dates=True)
    return nights.join(pl.read_csv(ROOT / "seeds/demo_geography.csv"), on="region_code")


@contextmanager
def dbt_run(
    tables: dict[str, pl.DataFrame], jobs: dict[str, dict]
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Run `jobs` in a new dbt project whose models are `tables`, and open the result."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "models").mkdir()
        for table, frame in tables.items():
            frame.write_parquet(folder / f"{table}.parquet")
            (folder / f"models/{table}.sql").write_text(f"select * from '{table}.parquet'")
        project = {"name": "study", "profile": "foresum", "vars": {"foresum_jobs": jobs}}
        project["models"] = {"study": {"+materialized": "table"}}
        (folder / "dbt_project.yml").write_text(json.dumps(project))
        (folder / "packages.yml").write_text(json.dumps({"packages": [{"local": str(ROOT)}]}))
        env = os.environ | {"DBT_PROFILES_DIR": str(ROOT), "FORESUM_DB": "study.duckdb"}
        started = time.perf_counter()
        for command in ("deps", "run"):
            dbt = [Path(sys.executable).parent / "dbt", "--quiet", command]
            subprocess.run(dbt, cwd=folder, env=env | {"DO_NOT_TRACK": "1"}, check=True)
        print(f"dbt took {time.perf_counter() - started:.0f} s on {os.cpu_count()} cores.")
        with duckdb.connect(folder / "study.duckdb", read_only=True) as connection:
            yield connection


def in_process(
    tables: dict[str, pl.DataFrame], job: dict, table: str = "forecasts"
) -> pl.DataFrame:
    """A job's forecasts under its own columns, from the same models without dbt's start-up."""
    with duckdb.connect() as session:
        session.execute("set enable_progress_bar = false")
        for name, frame in tables.items():
            session.register(f"given_{name}", frame)
        runner = Runner(session, {"study": job}, {name: f"given_{name}" for name in tables})
        session.execute(runner.macros.date_macro())
        runner.forecast()
        forecasts, series = runner.build(f"foresum_{table}"), runner.build("foresum_series")
        columns = runner.macros.structure_columns(job.get("structure"))
        labels = "".join(f", labels['{name}'] as {name}" for name in columns)
        return session.sql(
            f"select {forecasts}.* {labels} from {forecasts} join {series} using (series_id)"
        ).pl()


def beside(ours: float | None, paper: float | None, digits: int = 2) -> str:
    """Our figure, and the paper's in brackets."""
    own = "-" if ours is None else f"{ours:.{digits}f}"
    return own if paper is None else f"{own} ({paper:.{digits}f})"


def show(title: str, header: list[str], rows: list[list]) -> None:
    from rich.box import MARKDOWN

    table = Table(*header, box=MARKDOWN)
    for row in rows:
        table.add_row(*map(str, row))
    print(f"\n{title}")
    Console(width=220, markup=False).print(table)


@contextmanager
def figure(name: str, rows: int, columns: int, size: tuple[float, float], **options) -> Iterator:
    """Axes to draw on, saved beside the studies' pages."""
    from matplotlib.figure import Figure

    page = Figure(figsize=size, layout="constrained")
    yield page.subplots(rows, columns, **options)
    page.savefig(ROOT / f"docs/studies/{name}.png", dpi=80)


def demo_job(**settings) -> dict:
    usual = {"input": "nights", "time_column": "month", "value_column": "nights", "horizon": 12}
    return usual | {"structure": "state / zone / region"} | settings


def lookup(connection: duckdb.DuckDBPyConnection, sql: str) -> dict:
    """A query's last column, by the tuple of its others."""
    return {row[:-1]: row[-1] for row in connection.sql(sql).fetchall()}
