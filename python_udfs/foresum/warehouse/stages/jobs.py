"""foresum_jobs: check every job before it is read, and hand SQL the settings that it needs."""

import json
from collections import Counter
from typing import Any

import duckdb
import polars as pl
import yaml

from foresum.errors import ForesumError
from foresum.frames import Relation, Schema
from foresum.hierarchy.structure import Structure
from foresum.jobs.columns import require_column
from foresum.jobs.fingerprint import library_versions
from foresum.jobs.settings import Settings
from foresum.warehouse.run import Run

_SCHEMA: Schema = {
    "job": pl.String,
    "settings": pl.String,
    "relations": pl.String,
    "error": pl.String,
    "versions": pl.String,
    "numbered_quarters": pl.Boolean,
    "dimensions": pl.List(pl.String),
    "nesting": pl.List(
        pl.Struct(
            {"dimension": pl.String}
            | dict.fromkeys(["position", "depth", "last_of_chain"], pl.Int64)
        )
    ),
    "levels": pl.List(
        pl.Struct(
            {"level": pl.String, "positions": pl.List(pl.Int64), "dimensions": pl.List(pl.String)}
        )
    ),
    "horizon": pl.Int64,
    "grain": pl.String,
    "gaps": pl.String,
    "keep_partial_periods": pl.Boolean,
    "year_start_month": pl.Int64,
    "time_zone": pl.String,
    "day_first": pl.Boolean,
    "best_by": pl.String,
    "quantiles": pl.List(pl.Float64),
    "most_cells": pl.Int64,
    "most_gap_years": pl.Int64,
}


def check_jobs(run: Run) -> Relation:
    rows, names = [], Counter(name.lower() for name in run.inputs["job"])
    for name, text, relations in run.inputs.filter("is_selected")[
        "job", "settings", "relations"
    ].rows():
        row = {"job": name, "relations": relations, "versions": library_versions()}
        try:
            # Each job becomes a view of its name in the published file.
            if not name or name.lower().startswith("foresum_") or names[name.lower()] > 1:
                raise ForesumError(
                    "a name must not be empty, start with foresum_, or differ from another's only "
                    "in case. Rename the job."
                )
            rows.append(row | _checked(run, yaml.safe_load(text), json.loads(relations)))
        except (ForesumError, duckdb.Error) as error:
            rows.append(row | {"error": str(error)})
    return run.relation(pl.DataFrame(rows, schema=pl.Schema(_SCHEMA)))


def _checked(run: Run, written: object, relations: dict[str, str]) -> dict[str, Any]:
    settings = Settings.parse(written)
    structure = settings.parsed_structure
    if "input" in relations:
        columns = run.session.sql(f"from {relations['input']}").columns
        for name in (*settings.time_column, settings.value_column, *structure.columns):
            require_column(name, columns)
    return {
        **settings.model_dump(include=set(_SCHEMA)),
        **_structure(structure),
        "settings": json.dumps(written, default=str, ensure_ascii=False),
        "numbered_quarters": settings.time_column[-1].lower().startswith(("quarter", "qtr")),
        "keep_partial_periods": settings.partial_periods == "keep",
        "best_by": settings.publish.best,
        "quantiles": list(settings.intervals.quantiles),
        "most_cells": settings.limits.cells,
        "most_gap_years": settings.limits.gap_years,
    }


def _structure(structure: Structure) -> dict[str, Any]:
    place = {name: position for position, name in enumerate(structure.columns, 1)}
    return {
        "dimensions": list(structure.columns),
        "nesting": [
            {
                "dimension": name,
                "position": place[name],
                "depth": depth,
                "last_of_chain": place[chain[-1]],
            }
            for chain in structure.chains
            for depth, name in enumerate(chain, 1)
        ],
        "levels": [
            {
                "level": level,
                "positions": [place[name] for name in names],
                "dimensions": list(names),
            }
            for level, names in structure.levels.items()
        ],
    }
