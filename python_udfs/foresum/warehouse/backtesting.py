"""The backtests model: every model and method of a job, from each of its origins."""

from collections.abc import Iterator

import polars as pl

from foresum.evaluate.backtest import Trial
from foresum.evaluate.calibration import Calibration
from foresum.forecasters.base import Model
from foresum.forecasters.protocol import BOUNDS
from foresum.reconcile.methods import Method
from foresum.warehouse.fitting import fitter
from foresum.warehouse.frames import Schema
from foresum.warehouse.job import Job
from foresum.warehouse.run import Run, notes, workers_for

_MEASURES = ["forecast", "actual", *BOUNDS, "crps", "seasonal_naive", "scale", "scale_lag1"]
_SCHEMA: Schema = {
    "model": pl.String,
    "method": pl.String,
    "origin": pl.Date,
    "span": pl.Int64,
    "step": pl.Int64,
    **dict.fromkeys(_MEASURES, pl.Float64),
    "level": pl.String,
    "calibration": pl.Float64,
}


def backtest_jobs(run: Run) -> pl.DataFrame:
    return run.each_job(_SCHEMA, _backtest_job)


def _backtest_job(job: Job) -> Iterator[pl.DataFrame]:
    trial = job.trial
    yield notes("info", "backtest", ((None, text) for text in _shortfalls(job, trial)))
    for model in job.settings.parsed_models:
        if not isinstance(model, Model):
            message = f"model '{model.name}' is not backtested: its past forecasts are not known"
            yield notes("info", "backtest", [(None, message)] if trial.stops else [])
            continue
        calibrations: dict[Method, Calibration] = {}
        fits = len(trial.stops) * job.hierarchy.size * len(job.horizon.spans)
        with workers_for(job, f"backtesting {model.name}", fits) as workers:
            fit = fitter(job, model, workers, future_known=trial.options.ex_post)
            for method, stop, columns in trial.run(fit, calibrations):
                yield pl.DataFrame(columns, nan_to_null=True).with_columns(
                    model=pl.lit(model.name),
                    method=pl.lit(method.name),
                    origin=job.periods[stop - 1],
                )
        yield pl.DataFrame(
            [
                (model.name, method.name, *key, factor)
                for method, learnt in calibrations.items()
                for key, factor in learnt.factors(job.history.periods).items()
            ],
            ["model", "method", "level", "span", "calibration"],
            orient="row",
        )


def _shortfalls(job: Job, trial: Trial) -> Iterator[str]:
    options, stops, periods = trial.options, trial.scored_stops, job.history.periods
    if len(stops) < options.origins:
        yield f"{periods} periods allow {len(stops)} of the backtest's {options.origins} origins"
    if stops and stops[-1] + trial.steps > periods and not options.partial_horizons:
        yield f"history is short, so the backtest scores {periods - stops[0]} step(s) at most"
