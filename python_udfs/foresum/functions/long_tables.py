"""Reconcile forecasts made anywhere: long tables in, the same rows out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from foresum.arrays import FloatArray, IntArray
from foresum.errors import ForesumError, about, listing
from foresum.functions.labelled import LabelledHierarchy, label_runs, read_hierarchy
from foresum.hierarchy.structure import Structure
from foresum.hierarchy.temporal import Horizon, past_blocks
from foresum.jobs.columns import describe, find_column, label_keys, own_name, require_column
from foresum.reconcile.engine import Problem, Reconciliation
from foresum.reconcile.methods import Method, parse_method
from foresum.reconcile.pins import Override
from foresum.runtime.blas import single_threaded_blas


@dataclass(frozen=True)
class Grid:
    """A long table as one (series, blocks) array, ordered by span, longest first, then period."""

    blocks: pl.DataFrame  # span, period
    values: FloatArray  # NaN where there is no row
    places: tuple[IntArray, IntArray]  # broadcast together, they give each row's series and block

    @property
    def spans(self) -> list[int]:
        return self.blocks["span"].unique(maintain_order=True).to_list()

    def columns(self, *spans: int) -> IntArray:
        return np.flatnonzero(self.blocks["span"].is_in(spans).to_numpy())

    def at(self, span: int) -> FloatArray:
        columns = self.columns(span)
        return self.values[:, columns[0] : columns[-1] + 1]


def reconcile_frame(
    base: pl.DataFrame,
    structure: str,
    method: str,
    residuals: pl.DataFrame | None = None,
    history: pl.DataFrame | None = None,
    non_negative: bool = False,
) -> tuple[pl.DataFrame, list[str]]:
    """`base` with its forecasts reconciled, and anything the user should know about them."""
    parsed = Structure.parse(structure)
    chosen = parse_method(method, parsed)
    with about("the base forecasts"):
        if base.is_empty():
            raise ForesumError("there are no rows. Check the table and its filters.")
        series = read_hierarchy(base, parsed)
        grid = _grid(base, series, "forecast")
        _require_complete(grid, series)
    errors, past = _residuals(residuals, series, grid.spans), _history(history, series)
    pinned = np.zeros(grid.values.shape, dtype=np.bool_)
    if column := find_column(own_name("pinned", parsed.columns), base.columns):
        if base.schema[column] not in (pl.Boolean, pl.Null):
            raise ForesumError(f"column '{column}' must be a boolean. Cast it.")
        flags = base[column].cast(pl.Boolean).fill_null(False).to_numpy()
        pinned[grid.places] = flags.reshape(np.broadcast(*grid.places).shape)

    result, notes = np.empty(grid.values.shape), []
    # A method that treats each span on its own does not need the spans to line up.
    for spans in [grid.spans] if chosen.uses_spans else [[span] for span in grid.spans]:
        columns, unit = grid.columns(*spans), spans[-1]
        values, blocks = grid.values[:, columns], grid.blocks[columns]
        pins = [
            _pin(series, int(i), int(slot), values, blocks.row(int(slot)))
            for i, slot in np.argwhere(pinned[:, columns])
        ]
        horizon = _horizon(blocks, chosen)
        by_span = {span // unit: errors[span] for span in spans if span in errors}
        problem = Problem(series.hierarchy, horizon, values, by_span, past, non_negative, pins)
        with single_threaded_blas():
            reconciliation = Reconciliation(problem, chosen)
            result[:, columns] = reconciliation.forecasts
        notes += [
            text if i is None else f"{series.name(i)}: {text}" for i, text in reconciliation.notes
        ]
    name = require_column(own_name("forecast", parsed.columns), base.columns)
    return base.with_columns(pl.Series(name, result[grid.places].ravel())), notes


def _grid(frame: pl.DataFrame, series: LabelledHierarchy, value: str) -> Grid:
    structure = series.hierarchy.structure
    keys, span = (
        label_keys(structure),
        find_column(own_name("span", structure.columns), frame.columns),
    )
    period, amount = (
        require_column(own_name(n, structure.columns), frame.columns) for n in ("period", value)
    )
    if not frame.schema[amount].is_numeric():
        raise ForesumError(f"column '{amount}' holds {frame.schema[amount]}. Cast it to DOUBLE.")
    runs, lengths = label_runs(frame, structure)
    pattern = _pattern(frame.select(filter(None, [span, period])), lengths).select(
        span=pl.col(span).cast(pl.Int64, strict=False)
        if span
        else pl.repeat(1, pl.len(), dtype=pl.Int64),
        period=pl.col(period),
    )
    blocks = pattern.lazy().unique().collect(engine="streaming")
    if blocks["period"].has_nulls() or not (blocks["span"].fill_null(0) > 0).all():
        raise ForesumError(
            "every row needs a period, and a span of 1 or more if there is that column."
        )
    blocks = blocks.sort("span", "period", descending=[True, False])
    numbered = blocks.with_row_index("block").lazy()

    found = runs.join(series.labels, on=keys, how="left", nulls_equal=True, maintain_order="left")
    if len(strangers := found.filter(pl.col("series_index").is_null()).select(keys)):
        names = listing(describe(structure, row) for row in strangers.unique().sort(keys).rows())
        raise ForesumError(f"the base forecasts have no rows for {names}. Add them there.")
    on = ["span", "period"] if span else "period"
    located = pattern.lazy().join(numbered, on, "left", maintain_order="left")
    columns = located.select("block").collect(engine="streaming").to_series().to_numpy()
    rows, amounts = found["series_index"].to_numpy(), frame[amount].cast(pl.Float64).to_numpy()
    is_tiled = len(pattern) < len(frame)
    places = rows[:, None] if is_tiled else np.repeat(rows, lengths), columns
    grid = Grid(blocks, np.full((series.hierarchy.size, len(blocks)), np.nan), places)
    if is_tiled and np.array_equal(columns, np.arange(len(blocks))):
        cells = np.count_nonzero(np.bincount(rows)) * len(blocks)
        grid.values[rows] = amounts.reshape(len(rows), -1)
    else:
        seen = np.zeros(grid.values.shape, dtype=np.bool_)
        seen[places], grid.values[places] = True, amounts.reshape(np.broadcast(*places).shape)
        cells = np.count_nonzero(seen)
    if cells < len(frame):
        counts = np.zeros(grid.values.shape)
        np.add.at(counts, places, 1)
        raise ForesumError(
            f"there are several rows for {_cells(grid, series, counts > 1)}. Keep one."
        )
    if (infinite := np.isinf(grid.values)).any():
        raise ForesumError(
            f"the value is infinite for {_cells(grid, series, infinite)}. Correct it."
        )
    return grid


def _pattern(blocks: pl.DataFrame, lengths: IntArray) -> pl.DataFrame:
    """The rows that `blocks` repeats. Most tables give every series the same periods."""
    length = int(lengths[0]) if len(lengths) else 0
    repeats = length and (lengths == length).all() and blocks[length:].equals(blocks[:-length])
    return blocks[:length] if repeats else blocks


def _cells(grid: Grid, series: LabelledHierarchy, flagged: Any) -> str:
    found = np.argwhere(flagged)
    names = [_cell(series, int(i), grid.blocks.row(int(j))) for i, j in found[:3]]
    return "; ".join(names) + (f"; and {len(found) - 3:,} more" if len(found) > 3 else "")


def _cell(series: LabelledHierarchy, index: int, block: tuple[Any, ...]) -> str:
    span, period = block
    return f"{series.name(index)} at {period}" + (f" (span {span})" if span > 1 else "")


def _require_complete(grid: Grid, series: LabelledHierarchy) -> None:
    if (absent := np.isnan(grid.values)).any():
        raise ForesumError(
            f"there is no number for {_cells(grid, series, absent)}. "
            "Every series needs one for every period."
        )


def _residuals(
    frame: pl.DataFrame | None, series: LabelledHierarchy, spans: list[int]
) -> Mapping[int, FloatArray]:
    if frame is None:
        return {}
    with about("the residuals"):
        grid, unit = _grid(frame, series, "residual"), spans[-1]
        if unit not in grid.spans:
            raise ForesumError(f"there are none of span {unit}. Add them.")
        if len(absent := np.flatnonzero(np.isnan(grid.at(unit)).all(axis=1))):
            names = listing(series.name(int(i)) for i in absent)
            raise ForesumError(f"there are none for {names}. Add them, or use wls_struct.")
    return {
        span: grid.at(span) if span in grid.spans else past_blocks(grid.at(unit), span // unit)
        for span in spans
    }


def _history(frame: pl.DataFrame | None, series: LabelledHierarchy) -> FloatArray | None:
    if frame is None:
        return None
    with about("the history"):
        if frame.is_empty():
            raise ForesumError("there are no rows. Check the table and its filters.")
        grid = _grid(frame, series, "value")
        leaves = grid.at(grid.spans[-1])[series.hierarchy.leaves]
        if len(absent := np.flatnonzero(np.isnan(leaves).all(axis=1))):
            names = listing(series.name(series.hierarchy.leaves.start + int(i)) for i in absent)
            raise ForesumError(f"there is none for {names}. Every leaf needs some.")
    return leaves


def _pin(
    series: LabelledHierarchy, index: int, slot: int, values: FloatArray, block: tuple[Any, ...]
) -> Override:
    label = f"{_cell(series, index, block)} = {values[index, slot]:g}"
    return Override(index, slice(slot, slot + 1), values[index, slot], label, binds_leaves=False)


def _horizon(blocks: pl.DataFrame, method: Method) -> Horizon:
    """The layout of `blocks`, which must tile whole cycles at every span."""
    spans = blocks["span"].unique(maintain_order=True).to_list()
    unit = spans[-1]
    finest = blocks.filter(span=unit)["period"]
    for span in spans:
        periods = blocks.filter(span=span)["period"]
        tiles = span % unit == 0 and len(periods) * span == len(finest) * unit
        if not (tiles and periods.equals(finest.gather_every(span // unit))):
            raise ForesumError(
                f"{method.name} needs every span to cover the same periods, but span {span} has "
                f"{listing(periods)} and span {unit} has {listing(finest, most=12)}. "
                "Add the missing periods, and date each block by its first."
            )
    return Horizon.covering(len(finest), tuple(span // unit for span in spans))
