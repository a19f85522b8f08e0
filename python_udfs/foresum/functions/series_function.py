"""`forecast_series`: a whole Arrow batch of lists, fitted on threads."""

import json
from functools import lru_cache

import numpy as np
import pyarrow as pa

from foresum.arrays import FloatArray
from foresum.errors import ForesumError
from foresum.fitting.unrelated import fit_unrelated
from foresum.forecasters.chain import Chain, joined
from foresum.forecasters.joint import JointForecaster
from foresum.forecasters.protocol import BOUNDS, Summary
from foresum.forecasters.registry import build
from foresum.hierarchy.panel import Panel
from foresum.jobs.settings import LONGEST_CYCLE, Limits, Settings
from foresum.runtime.workers import Workers, open_executor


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
    panels: dict[tuple[int, int, str | None], dict[int, FloatArray]] = {}
    lengths, remarks = np.zeros(len(lists), dtype=np.int32), {}
    settings = zip(seasons.to_pylist(), horizons.to_pylist(), models.to_pylist(), strict=True)
    for row, (season, horizon, model) in enumerate(settings):
        _chain(model)
        season = _whole("season_length", season, LONGEST_CYCLE)
        horizon = _whole("horizon", horizon, Limits.model_fields["horizon"].default)
        own, remarks[row] = _filled(flat[offsets[row] : offsets[row + 1]])
        if len(own):
            lengths[row], panels.setdefault((season, horizon, model), {})[row] = horizon, own

    starts = np.concatenate([[0], lengths.cumsum()]).astype(np.int32)
    numbers, fits = np.empty((1 + len(BOUNDS), starts[-1])), [Summary("")] * len(lists)
    with open_executor() as executor:
        for (season, horizon, model), series in panels.items():
            panel = Panel.of([*series.values()], season, horizon)
            chain, prepared = _chain(model)
            found = fit_unrelated(chain, panel, Workers(executor), prepared)
            places = starts[[*series], None] + np.arange(horizon)
            numbers[0, places], numbers[1:, places] = found.mean, found.bounds.swapaxes(0, 1)
            for row, summary in zip(series, found.summaries, strict=True):
                fits[row] = summary
    owner = np.repeat(np.arange(len(lists)), lengths)
    reasons = [joined([remarks[row], fit.fallback_reason]) for row, fit in enumerate(fits)]
    columns = {
        "step": pa.array(np.arange(starts[-1]) - starts[owner] + 1, pa.int32()),
        **dict(zip(["forecast", *BOUNDS], map(pa.array, numbers), strict=True)),
        "fitted_model": pa.array([fit.name for fit in fits], pa.string()).take(owner),
        "fallback_reason": pa.array(reasons, pa.string()).take(owner),
    }
    steps = pa.StructArray.from_arrays(list(columns.values()), list(columns))
    return pa.ListArray.from_arrays(starts, steps, mask=pa.array(lengths == 0))


def _filled(values: FloatArray) -> tuple[FloatArray, str | None]:
    """As in a job: the series starts at its first value, and holes are filled along a line."""
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return values[:0], None
    holes = len(values) - known[0] - len(known)
    filled = np.interp(np.arange(known[0], len(values)), known, values[known])
    return filled, f"{holes} NULL(s) were interpolated" if holes else None


def _whole(name: str, value: float | None, most: int) -> int:
    if value is None or not 1 <= value <= most or value % 1:
        shown = "NULL" if value is None else f"{value:g}"
        raise ForesumError(f"{name} must be a whole number from 1 to {most:,}, not {shown}.")
    return int(value)


@lru_cache(maxsize=64)
def _chain(model: str | None) -> tuple[Chain, bool]:
    """The forecasters to try, and whether the series are prepared for them."""
    defaults = Settings.model_fields
    entry = json.loads(model) if model else defaults["models"].default[0]
    prepared = entry.pop("prepare", None) if isinstance(entry, dict) else None
    name, forecaster = build(entry)
    if isinstance(forecaster, JointForecaster) or forecaster.driver_names is not None:
        raise ForesumError(f"{name} needs more than one list of values; use forecast_table.")
    chain = (name, forecaster), build(defaults["fallback"].default)
    return chain, forecaster.wants_preparation if prepared is None else bool(prepared)
