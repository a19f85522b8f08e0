"""The default job from one origin, as arrays over all the series of its ground."""

import warnings
from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np
import polars as pl
from common import in_process

from foresum.evaluate.intervals import Intervals
from foresum.evaluate.origins import Backtest
from foresum.preparation.prepared import Prepared
from foresum.runtime.workers import Workers
from proving.grounds import Ground

_COLUMNS = ("forecast", "lo_80", "hi_80")


@dataclass(frozen=True)
class Result:
    stop: int
    values: np.ndarray | None  # (3, series, steps), as in `_COLUMNS`; none if the job failed
    error: str | None
    warnings: list[str]


def run(ground: Ground, stop: int, quick: bool) -> Result:
    values, error = None, None
    # The product would fit such a leaf as it is and go on. Here that counts as a failure.
    unprepared = patch.object(Prepared, "undone", side_effect=RuntimeError("a leaf is unprepared"))
    with warnings.catch_warnings(record=True) as caught, unprepared:
        warnings.simplefilter("always", RuntimeWarning)
        try:
            values = (_engine_alone if quick else _whole_job)(ground, stop)
        except Exception as failure:
            error = f"{type(failure).__name__}: {failure}"
    said = [f"{w.filename}:{w.lineno}: {w.message}" for w in caught if w.category is RuntimeWarning]
    return Result(stop, values, error, said)


def _whole_job(ground: Ground, stop: int) -> np.ndarray:
    """On the rows up to the origin, from staging on. A backtest would change no forecast."""
    job, past = ground.job, ground.rows.filter(pl.col("period") <= ground.periods[stop - 1])
    found = in_process({"rows": past, "drivers": ground.rows}, ground.keys | {"backtest": False})
    found = found.filter(grain=job.timeline.grain).join(job.series, "series_id")
    steps = job.timeline.days(stop + np.arange(ground.keys["horizon"]))
    found = found.filter(pl.col("period").is_in(pl.Series(steps).implode()))
    values = np.zeros((3, job.hierarchy.size, len(steps)))
    places = found["series_index"].to_numpy(), np.searchsorted(steps, found["period"].to_numpy())
    values[:, *places] = found.select(_COLUMNS).to_numpy().T
    return values


def _engine_alone(ground: Ground, stop: int) -> np.ndarray:
    """As a backtest does it: with no staging, and few paths."""
    job = ground.job
    trial = replace(
        job.trial,
        options=Backtest(origins=1, ex_post=True),
        intervals=Intervals(paths=100),
        spans=(1,),
        methods=job.methods[:1],
        given_stops=[stop],
    )
    [scored] = trial.run(job.settings.parsed_models[0], Workers()).scored.values()
    values = np.zeros((3, job.hierarchy.size, trial.steps))
    values[:, scored["series_index"][:, 0].astype(int)] = [scored[name] for name in _COLUMNS]
    return values
