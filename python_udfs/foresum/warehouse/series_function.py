"""`forecast_series`: a whole Arrow batch of lists, fitted on threads."""

import json
from functools import lru_cache

import numpy as np
import pyarrow as pa

from foresum.arrays import FloatArray
from foresum.errors import ForesumError
from foresum.forecasters.base import fit_one
from foresum.forecasters.fallback import Chain
from foresum.forecasters.protocol import BOUNDS, JointForecaster, Task
from foresum.forecasters.registry import build
from foresum.forecasters.workers import Workers, open_executor
from foresum.warehouse.settings import LONGEST_CYCLE, Limits, Settings

_Row = tuple[Chain, Task, str | None]


def forecast_lists(
    values: pa.ChunkedArray,
    seasons: pa.ChunkedArray,
    horizons: pa.ChunkedArray,
    models: pa.ChunkedArray,
) -> pa.Array:
    """For each list of values, a list of its forecasts; NULL for a list with no values."""
    lists = values.combine_chunks()
    flat, offsets = lists.values.to_numpy(zero_copy_only=False), lists.offsets.to_numpy()
    if np.count_nonzero(~np.isfinite(flat[offsets[0] : offsets[-1]])) > lists.flatten().null_count:
        raise ForesumError(
            "the values include NaN or infinity; make those NULL to have them interpolated."
        )
    settings = zip(seasons.to_pylist(), horizons.to_pylist(), models.to_pylist(), strict=True)
    rows = [
        _row(flat[start:stop], *own)
        for start, stop, own in zip(offsets, offsets[1:], settings, strict=False)
    ]
    work = [row for row in rows if row]
    with open_executor() as executor:
        fits = list(Workers(executor).map(fit_one, [row[:2] for row in work]))

    lengths = np.array([row[1].horizon if row else 0 for row in rows], dtype=np.int32)
    starts = np.concatenate([[0], lengths.cumsum()]).astype(np.int32)
    owner = np.repeat(np.arange(len(fits)), lengths[lengths > 0])
    bounds = np.hstack([np.empty((len(BOUNDS), 0)), *(fit.bounds for fit in fits)])
    reasons = [
        "; ".join(filter(None, [row[2], fit.fallback_reason])) or None
        for row, fit in zip(work, fits, strict=True)
    ]
    columns = {
        "step": pa.array(np.arange(starts[-1]) - np.repeat(starts[:-1], lengths) + 1, pa.int32()),
        "forecast": pa.array(np.concatenate([[], *(fit.mean for fit in fits)])),
        **dict(zip(BOUNDS, map(pa.array, bounds), strict=True)),
        "fitted_model": pa.array([fit.name for fit in fits], pa.string()).take(owner),
        "fallback_reason": pa.array(reasons, pa.string()).take(owner),
    }
    steps = pa.StructArray.from_arrays(list(columns.values()), list(columns))
    return pa.ListArray.from_arrays(starts, steps, mask=pa.array(lengths == 0))


def _row(
    values: FloatArray, season_length: float | None, horizon: float | None, model: str | None
) -> _Row | None:
    chain = _chain(model)
    season_length = _whole("season_length", season_length, LONGEST_CYCLE)
    horizon = _whole("horizon", horizon, Limits.model_fields["horizon"].default)
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return None
    # As in a job: the series starts at its first value, and holes are filled along a straight line.
    holes = len(values) - known[0] - len(known)
    filled = np.interp(np.arange(known[0], len(values)), known, values[known])
    return (
        chain,
        Task(filled, season_length, horizon),
        f"{holes} NULL(s) were interpolated" if holes else None,
    )


def _whole(name: str, value: float | None, most: int) -> int:
    if value is None or not 1 <= value <= most or value % 1:
        shown = "NULL" if value is None else f"{value:g}"
        raise ForesumError(f"{name} must be a whole number from 1 to {most:,}, not {shown}.")
    return int(value)


@lru_cache(maxsize=64)
def _chain(model: str | None) -> Chain:
    defaults = Settings.model_fields
    name, forecaster = build(json.loads(model) if model else defaults["models"].default[0])
    if isinstance(forecaster, JointForecaster) or forecaster.driver_names is not None:
        raise ForesumError(f"{name} needs more than one list of values; use forecast_table.")
    return (name, forecaster), build(defaults["fallback"].default)
