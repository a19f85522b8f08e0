"""Forecasts made elsewhere, read as a job's base forecasts."""

from contextlib import nullcontext

import numpy as np
import polars as pl

from foresum.arrays import FloatArray
from foresum.errors import ForesumError, about, listing
from foresum.fitting.outside import Outside
from foresum.hierarchy.temporal import future_blocks, past_blocks
from foresum.jobs.job import Finding, Job
from foresum.jobs.model_entries import External
from foresum.reconcile.engine import require_inputs
from foresum.warehouse.side_tables.periods import with_period_index
from foresum.warehouse.side_tables.table import SideTable, Tables, read_dates

_CELL = ["series_index", "span", "period_index"]


def read_outside(job: Job, tables: Tables) -> tuple[dict[str, Outside], list[Finding]]:
    found, findings = {}, list[Finding]()
    for entry in job.settings.parsed_models:
        if isinstance(entry, External):
            own = Outside(_forecasts(job, tables, entry, findings), _residuals(job, tables, entry))
            with about(f"model '{entry.name}'"):
                for method in job.methods:
                    require_inputs(method, bool(own.residuals), has_history=True)
            found[entry.name] = own
    return found, findings


def _forecasts(
    job: Job, tables: Tables, entry: External, findings: list[Finding]
) -> dict[int, FloatArray]:
    """By origin. A table's `origin` column may also mean something else, such as a source."""
    n = job.history.periods
    with about(f"forecasts of model '{entry.name}'"):
        rows = _read(job, tables, f"forecasts:{entry.name}", "forecast")
        try:
            return _by_origin(job, _with_stops(job, tables, rows))
        except ForesumError as error:
            if not rows["origin"].count() or rows.select(_CELL).is_duplicated().any():
                raise
            found = {n: _from_origin(job, rows, n)}
            message = f"model '{entry.name}' is not backtested, as its origin column is of no use"
            severity = "warning" if rows["origin"].str.contains(r"\d{4}").any() else "info"
            findings.append(Finding(severity, "external", f"{message}: {error}"))
            return found


def _with_stops(job: Job, tables: Tables, rows: pl.DataFrame) -> pl.DataFrame:
    """`stop` is how many periods a forecast had seen."""
    n, written = job.history.periods, rows["origin"].drop_nulls().unique()
    origins = with_period_index(job, read_dates(tables.session, job.settings, written))
    place = pl.col("origin").replace_strict(
        origins["written"], origins["period_index"], default=None, return_dtype=pl.Int64
    )
    # Some name the first period that was forecast, and not the last that was seen.
    is_first = (pl.col("period_index").min().over("origin") == place).all() & (place == n).any()
    return rows.with_columns(stop=(place + (~is_first).cast(pl.Int64)).fill_null(n))


def _by_origin(job: Job, rows: pl.DataFrame) -> dict[int, FloatArray]:
    """The job's own origin, and the latest earlier ones that the backtest can use."""
    n, options, found = job.history.periods, job.settings.backtest, {}
    _refuse_repeats(job, rows, "stop")
    if len(rows) and n not in rows["stop"]:
        raise ForesumError(
            f"no row's origin is {job.timeline.day(n - 1)}, the last period of history. Add them."
        )
    earlier = sorted((stop for stop in set(rows["stop"]) if 4 <= stop < n), reverse=True)
    for stop in [n, *earlier[: options.origins + options.warm_up]]:
        with about(f"from {job.timeline.day(stop - 1)}") if earlier else nullcontext():
            found[stop] = _from_origin(job, rows.filter(stop=stop), stop)
    return found


def _from_origin(job: Job, rows: pl.DataFrame, origin: int) -> FloatArray:
    """(series, slots). Whatever the table leaves out above the finest span is summed from it."""
    horizon, asked = job.horizon, job.settings.horizon
    finest = _grid(job, rows, 1, origin, horizon.steps)
    unborn = np.isnan(job.history.values[:, origin - 1])
    finest[unborn] = 0.0
    _require_all(job, finest[:, :asked], 1, origin)
    # The engine needs whole cycles. Steps past the horizon are cut from every table, and
    # repeating the last season in them keeps the cycle's blocks consistent with the rest.
    lag = min(job.basis.season_length, asked)
    for step in range(asked, horizon.steps):
        absent = np.isnan(finest[:, step])
        finest[absent, step] = finest[absent, step - lag]
    mean = horizon.sum_up(finest)
    for span in set(rows["span"]) - {1}:
        given = _grid(job, rows, span, origin, horizon.steps // span)
        given[unborn] = 0.0
        _require_all(job, given[:, : asked // span], span, origin)
        mean[:, horizon.slots(span)] = np.where(np.isnan(given), future_blocks(finest, span), given)
    return mean


def _residuals(job: Job, tables: Tables, entry: External) -> dict[int, FloatArray]:
    if entry.residuals is None:
        return {}
    origin = job.history.periods
    with about(f"residuals of model '{entry.name}'"):
        rows = _read(job, tables, f"residuals:{entry.name}", "residual")
        if rows.select(_CELL).is_duplicated().any():  # of several origins, so the latest counts
            _refuse_repeats(job, rows := _with_stops(job, tables, rows), "stop")
            rows = rows.sort("stop").unique(_CELL, keep="last")
        given = {k: _grid(job, rows, k, origin % k, origin // k) for k in {1, *rows["span"]}}
        if len(absent := np.flatnonzero(np.isnan(given[1]).all(axis=1))):
            names = listing(job.series["series_id"].gather(absent))
            raise ForesumError(f"there are none within the history for {names}. Add them.")
    return {span: given.get(span, past_blocks(given[1], span)) for span in job.horizon.spans}


def _read(job: Job, tables: Tables, role: str, column: str) -> pl.DataFrame:
    table = SideTable(job, tables, role)
    table.refuse_others("period", "span", "origin", column)
    rows = table.read(
        {
            "value": (table.own(column), "double"),
            "span": (table.optional("span"), "bigint"),
            "origin": (table.optional("origin"), "varchar"),
        }
    )
    rows = with_period_index(job, table.with_series(rows)).with_columns(pl.col("span").fill_null(1))
    if strange := set(rows["span"]) - set(job.horizon.spans):
        raise ForesumError(f"span {min(strange)} is not one of the job's. Add it to spans.")
    return rows


def _refuse_repeats(job: Job, rows: pl.DataFrame, *more: str) -> None:
    if len(repeated := rows.filter(pl.struct(*_CELL, *more).is_duplicated())):
        first = repeated.sort("series_index", "day").row(0, named=True)
        name = job.series["series_id"][first["series_index"]]
        raise ForesumError(f"{name} has several rows for {first['written']}. Keep one.")


def _grid(job: Job, rows: pl.DataFrame, span: int, first: int, count: int) -> FloatArray:
    """(series, count) blocks of `span`, the first of which starts at period `first`."""
    offset = pl.col("period_index") - first
    inside = rows.filter(pl.col("span") == span, offset.is_between(0, count * span - 1))
    if len(astray := inside.filter(offset % span != 0)):
        raise ForesumError(
            f"the block of span {span} at {astray['day'].min()!s} is out of step with the origin. "
            f"Blocks must be counted from {job.timeline.day(job.history.periods)}."
        )
    grid = np.full((job.hierarchy.size, count), np.nan)
    places = inside.select("series_index", offset // span).to_numpy()
    grid[places[:, 0], places[:, 1]] = inside["value"].to_numpy()
    return grid


def _require_all(job: Job, grid: FloatArray, span: int, origin: int) -> None:
    absent = np.argwhere(np.isnan(grid))
    if len(absent):
        names = job.series["series_id"]
        cells = (f"{names[int(i)]} at {job.timeline.day(origin + j * span)}" for i, j in absent[:5])
        raise ForesumError(
            f"{len(absent):,} of span {span} are missing, such as {listing(cells)}. "
            "Every series needs one for every period of the horizon."
        )
