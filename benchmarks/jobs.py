"""A user's dbt project in a folder, on this code or on an earlier commit's."""

import json
import os
import subprocess
import sys
import tarfile
import time
import tomllib
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
import yaml
from common import measure
from shapes import synthetic

ROOT, BIN = Path(__file__).parents[1], Path(sys.executable).parent


def checked_out(commit: str) -> Path:
    """Kept under target/, so that its kernels are compiled only once."""
    folder = ROOT / "target" / commit
    if not folder.exists():
        packed = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
        version = tomllib.loads((folder / "pyproject.toml").read_text())["project"]["version"]
        (record := folder / f"python_udfs/foresum-{version}.dist-info").mkdir()
        (record / "METADATA").write_text(f"Name: foresum\nVersion: {version}\n")
    return folder


def timed(code: Path, folder: Path, *command: object) -> tuple[float, float, str]:
    """Seconds, peak GB and output of a command that imports foresum from `code`."""
    env = {"PYTHONPATH": code / "python_udfs", "DBT_PROFILES_DIR": folder, "DO_NOT_TRACK": 1}
    env["PYTHONDONTWRITEBYTECODE"] = ""  # an installed package has its bytecode
    env["FORESUM_DB"] = folder / "job.duckdb"
    started = time.perf_counter()
    output, memory = measure(
        list(map(str, command)), cwd=folder, env=os.environ | {k: str(v) for k, v in env.items()}
    )
    return time.perf_counter() - started, memory, output


def compile_kernels(code: Path) -> None:
    """By small default jobs of each shape, so that no clock covers what is done only once."""
    script = """
import foresum, sys
structure, horizon = sys.argv[1:]
foresum.connect().sql(f'''from forecast_table('sales.parquet', time_column := 'period',
    value_column := 'value', structure := '{structure}', horizon := {horizon})''').fetchall()
"""
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "call.py").write_text(script)
        for shape in ("monthly", "daily", "weekly"):
            rows, job = synthetic(shape)
            rows.head(40 * rows["period"].n_unique()).write_parquet(folder / "sales.parquet")
            timed(code, folder, sys.executable, "call.py", job["structure"], job["horizon"])


def dbt_build(
    code: Path, folder: Path, rows: pl.DataFrame, job: dict, memory_limit: str | None = None
) -> tuple[float, float]:
    """Into an empty warehouse, from a project that has been parsed before."""
    profile = yaml.safe_load((code / "profiles.yml").read_text())
    if memory_limit:
        profile["foresum"]["outputs"]["local"]["settings"] = {"memory_limit": memory_limit}
    (folder / "profiles.yml").write_text(yaml.safe_dump(profile))
    rows.write_parquet(folder / "sales.parquet")
    for name in ("models", "dbt_packages"):
        (folder / name).mkdir()
    (folder / "dbt_packages/foresum").symlink_to(code)
    (folder / "models/sales.sql").write_text("select * from 'sales.parquet'")
    project = {"name": "shop", "profile": "foresum", "vars": {"foresum_jobs": {"sales": job}}}
    (folder / "dbt_project.yml").write_text(json.dumps(project))
    (folder / "packages.yml").write_text(json.dumps({"packages": [{"local": str(code)}]}))
    timed(code, folder, BIN / "dbt", "parse")
    return timed(code, folder, BIN / "dbt", "build")[:2]
