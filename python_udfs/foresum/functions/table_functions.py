"""`forecast_table` and `reconcile_table`.

A Python function cannot return a table, so each comes in two parts. The first writes the query,
which is how the result gets the user's own columns. The second is called by that query, with whole
tables packed into single values.
"""

import json
import logging
from typing import Any

import polars as pl
import pyarrow as pa

from foresum.errors import ForesumError, printable
from foresum.forecasters.protocol import BOUNDS
from foresum.frames import literal, quoted
from foresum.functions.long_tables import reconcile_frame
from foresum.functions.workspace import workspace
from foresum.hierarchy.structure import Structure
from foresum.jobs.columns import own_name, require_column
from foresum.jobs.settings import Settings
from foresum.jobs.tables import with_short_keys_spelt_out, with_tables_numbered
from foresum.warehouse.runner import Runner
from foresum.warehouse.templates import macros

_JOB = "forecast_table"
_COLUMNS = [
    "grain",
    "period",
    "forecast",
    *BOUNDS,
    "actual_to_date",
    "series_id",
    "level",
    "model",
    "method",
]
_OPTIONAL = ["scenario", "starts_at", "denominator", "ratio", *(f"ratio_{own}" for own in BOUNDS)]
_LOG = logging.getLogger("foresum")


def _packed(table: str | None) -> str:
    if table is None:
        return "null"
    rows = f"query_table({literal(table)}) as foresum_row"
    return f"(select coalesce(list(foresum_row), []) from {rows})"


def _unpacked(rows: pa.Scalar) -> pa.Table | None:
    return pa.Table.from_struct_array(rows.values) if rows.is_valid else None


def _text(query: str) -> pa.Array:
    """`pa.array` would import pandas, which takes as long as a small forecast."""
    return pl.Series([query]).to_arrow(compat_level=pl.CompatLevel.oldest())


def _job(arguments: str) -> tuple[dict[str, Any], list[str]]:
    """The job's settings, with its tables under names of our own; and the user's names for them."""
    job = with_short_keys_spelt_out(json.loads(arguments))
    if not isinstance(job.get("input"), str):
        raise ForesumError("the first argument must be the name of a table, in single quotes.")
    return with_tables_numbered(job)


def forecast_query(arguments: pa.ChunkedArray) -> pa.Array:
    job, tables = _job(arguments[0].as_py())
    dimensions = Settings.parse(job).parsed_structure.columns
    labels = [f"found.labels[{i}] as {quoted(name)}" for i, name in enumerate(dimensions, 1)]
    names = [*_COLUMNS, *["scenario"] * ("scenarios" in job), *macros().derived_columns(job)]
    own = [f"found.{name} as {own_name(name, dimensions)}" for name in names]
    packed = ", ".join(f"table_{i} := {_packed(table)}" for i, table in enumerate(tables))
    call = (
        f"foresum_checked(foresum_forecast_rows({literal(json.dumps(job))}, struct_pack({packed})))"
    )
    return _text(f"select {', '.join(labels + own)} from (select unnest({call}) as found)")


def forecast_rows(settings: pa.ChunkedArray, packed: pa.ChunkedArray) -> pa.Array:
    job, tables = json.loads(settings[0].as_py()), {k: _unpacked(v) for k, v in packed[0].items()}
    with workspace(sum(len(table or ()) for table in tables.values())) as session:
        for name, table in tables.items():
            session.register(name, table)
        runner = Runner(session, {_JOB: job}, {name: name for name in tables})
        runner.forecast()
        forecasts, nodes = runner.build("foresum_forecasts"), runner.build("foresum_hierarchy")
        warnings = session.sql(runner.macros.warnings(runner.build("foresum_problems")))
        for _, count, example in warnings.fetchall():
            _LOG.warning("forecast_table: %s warning(s), such as: %s", count, example)
        added = macros().derived_columns(job)
        others = (runner.build(f"foresum_{own}") if added else None for own in ("ratios", "hours"))
        published = macros().with_derived(forecasts, job, *others)
        absent = ", ".join(f"null as {name}" for name in _OPTIONAL)
        published += f" union all by name select {absent} where false"
        if "scenarios" in job:
            published += f" union all by name from {runner.build('foresum_scenarios')}"
        fields = ", ".join(f"{name} := found.{name}" for name in (*_COLUMNS, *_OPTIONAL))
        grain = f"{macros().grain_rank('grain')} nulls first"
        order = f"scenario nulls first, series_index, {grain}, period, starts_at"
        rows = session.sql(
            f"select list(struct_pack(labels, {fields}) order by {order})"
            f" from ({published}) as found inner join {nodes} using (series_id)"
        )
        return rows.to_arrow_table().column(0).combine_chunks()


def _forecast_column(given: dict[str, Any]) -> str:
    return own_name("forecast", Structure.parse(given["structure"]).columns)


def reconcile_query(arguments: pa.ChunkedArray) -> pa.Array:
    given = json.loads(arguments[0].as_py())
    for key in ("base", "structure", "method", "residuals", "history"):
        if not isinstance(given[key], str | None if key in ("residuals", "history") else str):
            raise ForesumError(f"{key} must be given, as text in single quotes.")
    if not isinstance(given["non_negative"], bool):
        raise ForesumError("non_negative must be true or false.")
    others = ", ".join(f"{key} := {_packed(given[key])}" for key in ("residuals", "history"))
    packed = f"{literal(json.dumps(given))}, struct_pack(base := rows, {others})"
    call = f"foresum_checked(foresum_reconcile_rows({packed}))"
    # Materialised, so that the rows and their results are unnested in one and the same order.
    query = (
        f"with foresum_base as materialized (select {_packed(given['base'])} as rows)"
        f" select original.* replace (reconciled as {_forecast_column(given)})"
        f" from (select unnest(rows) as original, unnest({call}) as reconciled from foresum_base)"
    )
    return _text(query)


def reconcile_rows(arguments: pa.ChunkedArray, packed: pa.ChunkedArray) -> pa.Array:
    given = json.loads(arguments[0].as_py())
    tables = {name: _unpacked(rows) for name, rows in packed[0].items()}
    frames = {name: pl.DataFrame(table) for name, table in tables.items() if table is not None}
    result, notes = reconcile_frame(
        frames["base"],
        given["structure"],
        given["method"],
        frames.get("residuals"),
        frames.get("history"),
        given["non_negative"],
    )
    for note in notes:
        _LOG.warning("reconcile_table: %s", printable(note))
    forecasts = result[require_column(_forecast_column(given), result.columns)]
    return pa.ListArray.from_arrays([0, len(forecasts)], forecasts.to_arrow())
