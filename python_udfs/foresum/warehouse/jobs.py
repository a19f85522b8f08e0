"""Check every job before anything is read or fitted, and hand SQL the settings that it needs."""

import json
from functools import cache
from importlib.metadata import version
from pathlib import Path

import polars as pl
import yaml
from pydantic import PositiveInt

from foresum.errors import ForesumError, about
from foresum.options import Options
from foresum.warehouse.console import plain_errors, say
from foresum.warehouse.frames import Relation, Schema, require_column
from foresum.warehouse.settings import Settings

_SCHEMA: Schema = {
    "job": pl.String,
    "settings": pl.String,
    "relations": pl.String,
    "runtime": pl.String,
    "versions": pl.String,
    "numbered_quarters": pl.Boolean,
    "structure": pl.String,
    "dimensions": pl.List(pl.String),
    "horizon": pl.Int64,
    "grain": pl.String,
    "gaps": pl.String,
    "keep_partial_periods": pl.Boolean,
    "year_start_month": pl.Int64,
    "time_zone": pl.String,
    "day_first": pl.Boolean,
    "best_by": pl.String,
    "quantiles": pl.List(pl.Float64),
    "most_series": pl.Int64,
    "most_cells": pl.Int64,
    "most_gap_years": pl.Int64,
}


class Runtime(Options):
    """How a run is carried out. None of it changes a result."""

    refit: bool = False
    project_dir: str = "."
    threads: PositiveInt | None = None
    dask_scheduler: str | None = None
    publish_path: str | None = None
    publish_parquet: str | None = None

    def resolve(self, path: str) -> Path:
        """A user's path, which if relative starts at their project, wherever dbt was started."""
        return (Path(self.project_dir) / Path(path).expanduser()).resolve()


@cache
def library_versions() -> str:
    names = "foresum dbt-core duckdb numba numpy scipy statsforecast statsmodels"
    return json.dumps({name: version(name) for name in names.split()})


def check_jobs(job_settings: Relation) -> pl.DataFrame:
    rows: list[dict[str, object]] = []
    for given in job_settings.pl().iter_rows(named=True):
        with plain_errors(), about("In the foresum_ vars"):
            Runtime.parse(json.loads(given["runtime"]))
        with plain_errors(given["job"]):
            # Each job becomes a view of its name in the published file.
            folded = given["job"].lower()
            if (
                not folded
                or folded.startswith("foresum_")
                or folded in (str(r["job"]).lower() for r in rows)
            ):
                raise ForesumError(
                    "a name must not be empty, start with foresum_, or differ from another's only "
                    "in case. Rename the job."
                )
            written = yaml.safe_load(given["settings"])
            settings = Settings.parse(written)
            structure = settings.parsed_structure
            if (columns := given.pop("input_columns")) is not None:
                for name in (*settings.time_column, settings.value_column, *structure.columns):
                    require_column(name, columns)
        rows.append(
            given
            | settings.model_dump(include=set(_SCHEMA))
            | {
                "settings": json.dumps(written, default=str, ensure_ascii=False),
                "versions": library_versions(),
                "numbered_quarters": settings.time_column[-1]
                .lower()
                .startswith(("quarter", "qtr")),
                "structure": str(structure),
                "dimensions": list(structure.columns),
                "keep_partial_periods": settings.partial_periods == "keep",
                "best_by": settings.publish.best,
                "quantiles": list(settings.intervals.quantiles),
                "most_series": settings.limits.series,
                "most_cells": settings.limits.cells,
                "most_gap_years": settings.limits.gap_years,
            }
        )
    if not rows:
        say("There is nothing to forecast yet: add a job under vars: foresum_jobs.")
    return pl.DataFrame(rows, schema=pl.Schema(_SCHEMA))
