"""`foresum forecast`: run the bundled dbt package on one file, and show what came of it."""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import duckdb
import yaml
from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from foresum.cli.output import open_database, print_table, refuse_overwriting, spreadsheet_csv
from foresum.errors import ForesumError
from foresum.warehouse.bundle import bundled_project, copy_package
from foresum.warehouse.frames import fetch, own_name
from foresum.warehouse.settings import Settings
from foresum.warehouse.templates import Templates

_PROBLEMS_SHOWN = 10


def forecast_file(name: str, job: dict[str, Any], database: Path, output: Path | None) -> None:
    # What can be refused now is, before dbt takes its seconds to start.
    settings, file = Settings.parse(job), Path(job["input"]["file"])
    if not file.is_file():
        raise ForesumError(f"there is no file at {file}. Check the path.")
    if database.resolve() == file.resolve():
        raise ForesumError("--db names the input file. Give it a name of its own.")
    if output:
        refuse_overwriting(output, file, database)
        if output.suffix.lower() not in (".csv", ".parquet"):
            raise ForesumError(f"--output must end in .csv or .parquet, and is {output}.")
        output.parent.mkdir(parents=True, exist_ok=True)
    database.parent.mkdir(parents=True, exist_ok=True)
    if database.exists():
        open_database(database, write=True).close()

    name = name.removeprefix("foresum_") or "forecast"
    _run_dbt({name: job}, database)
    with open_database(database) as connection:
        _show(connection)
        if output:
            _write(connection, name, job, settings, output)
    print(f"The tables are in {database}. Next: foresum report --db {database}")


def _run_dbt(jobs: dict[str, Any], database: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy_package(folder / "dbt_packages/foresum")
        project = {"name": "foresum_cli", "profile": "foresum", "vars": {"foresum_jobs": jobs}}
        (folder / "dbt_project.yml").write_text(yaml.safe_dump(project))
        command = [sys.executable, "-c", "from dbt.cli.main import cli; cli()", "run"]
        command += ["--log-format", "json", "--profiles-dir", str(bundled_project())]
        # The user's own dbt settings are for their projects, not for this one.
        env = {key: value for key, value in os.environ.items() if not key.startswith("DBT_")}
        env |= {"FORESUM_DB": str(database.absolute()), "DO_NOT_TRACK": "1"}
        pipe: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, cwd=folder, env=env, encoding="utf-8", **pipe) as dbt:
            faults = _follow(dbt)
    if dbt.returncode:
        ours = re.findall(r"Job '.*?': (.*)", "\n".join(faults))
        raise ForesumError(ours[0] if ours else "dbt failed:\n" + "\n".join(faults))


def _follow(dbt: "subprocess.Popen[str]") -> list[str]:
    """Show dbt's progress, and return its error messages."""
    faults, console = [], Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Starting", total=None)
        for line in dbt.stdout or ():
            try:
                event = json.loads(line)
                info, data = event["info"], event["data"]
            except (ValueError, KeyError, TypeError):
                faults.append(line.rstrip())
                continue
            if info["name"] == "LogStartLine":
                step = data["node_info"]["node_name"].removeprefix("foresum_").replace("_", " ")
                bar.update(
                    task, description=f"{step:18}", completed=data["index"], total=data["total"]
                )
            elif info["name"] == "AdapterEventInfo":
                bar.update(task, description=escape(info["msg"].partition(": ")[2]))
            elif info["name"] in ("RunResultError", "MainEncounteredError"):
                faults.append(info["msg"])
    return faults


def _show(connection: duckdb.DuckDBPyConnection) -> None:
    [(model, method)] = connection.sql("select model, method from foresum_choices").fetchall()
    rank = Templates({}).macros.grain_rank("grain")
    totals = f"""select grain, period, forecast, lo_80, hi_80, lo_95, hi_95 from foresum_forecasts
        where series_id = 'total' order by {rank}, period"""
    print_table(fetch(connection.sql(totals)), f"Forecasts of the total: {model}, {method}")
    scores = """pivot (
            select model, method, metric, value from foresum_accuracy
            where level is null and step is null and span = 1
        ) on metric in ('mase', 'wape', 'bias', 'coverage_80', 'coverage_95') using first(value)
        order by mase"""
    if len(accuracy := fetch(connection.sql(scores))):
        print_table(accuracy, "Accuracy in the backtest, over all series and steps")
    problems = fetch(
        connection.sql(
            """select severity, series_id, message from foresum_problems
            order by severity desc, row_number() over (partition by kind order by series_id)"""
        )
    )
    if len(problems):
        more = f"; the first {_PROBLEMS_SHOWN}" * (len(problems) > _PROBLEMS_SHOWN)
        print_table(problems.head(_PROBLEMS_SHOWN), f"{len(problems):,} problem(s){more}")
    else:
        print("No problems were found.")


def _write(
    connection: duckdb.DuckDBPyConnection,
    name: str,
    job: dict[str, Any],
    settings: Settings,
    output: Path,
) -> None:
    macros, dimensions = (
        Templates({"foresum_jobs": {name: job}}).macros,
        settings.parsed_structure.columns,
    )
    view = macros.job_view(name, "foresum_series", "foresum_history", "foresum_forecasts")
    own = {
        c: own_name(c, dimensions)
        for c in ("forecast", "actual", "is_complete", "series_id", "grain", "period")
    }
    frame = fetch(connection.sql(view).filter(f"{own['forecast']} is not null"))
    frame = frame.drop(own["actual"], own["is_complete"]).sort(
        *dimensions, own["grain"], own["period"]
    )
    if output.suffix.lower() == ".csv":
        # The mark tells Excel that it is UTF-8, and is left off where that makes no difference.
        text = spreadsheet_csv(frame)
        output.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")
    else:
        frame.write_parquet(output)
    print(f"Wrote {len(frame):,} forecasts to {output}.")
