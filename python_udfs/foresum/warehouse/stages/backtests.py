"""foresum_backtest_rows: every model and method of a job, from each of its origins."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from foresum.evaluate.backtest import LAST_YEAR, Outcome, Trial
from foresum.evaluate.calibration import Calibration
from foresum.evaluate.comparisons import compare
from foresum.forecasters.protocol import BOUNDS
from foresum.frames import Relation, Schema
from foresum.jobs.job import Job
from foresum.warehouse.each_job import Stage, each_job, notes, outcomes_of, workers_for
from foresum.warehouse.run import Run
from foresum.warehouse.stages.derived import SCORED, scored_rows

_SERIES_AT_ONCE = 10_000
_NAMES = ["test", "loss", "blocks", "level", "model", "method", "other_model", "other_method"]
_NUMBERS = [
    "statistic",
    "p_value",
    "percent_better",
    "percent_worse",
    "mean_rank",
    "critical_difference",
]
_COMPARISON: Schema = {
    **dict.fromkeys(_NAMES, pl.String),
    **dict.fromkeys(_NUMBERS, pl.Float64),
    "n": pl.Int64,
}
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
    "derived": pl.String,
    "scored": SCORED,
    "comparison": pl.Struct(dict(_COMPARISON)),
}


def backtest_jobs(run: Run, reconciled: Relation) -> Relation:
    stage = Stage("backtesting", _SCHEMA, partial(_backtest_job, run))
    return each_job(run, stage, outcomes_of(run.table(reconciled)))


def _backtest_job(run: Run, job: Job) -> Iterator[pl.DataFrame]:
    trial, outcomes = job.trial, {}
    yield notes("info", "backtest", ((None, text) for text in _shortfalls(job, trial)))
    yield notes("info", "hindsight", ((None, text) for text in _hindsight(trial)))
    for entry in job.settings.parsed_models if trial.stops else ():
        model, outside = job.fitted_as(entry), job.outside.get(entry.name)
        if outside and len(outside.means) == 1:
            message = f"model '{model.name}' is not backtested: its table has no earlier origin"
            yield notes("info", "backtest", [(None, message)])
            continue
        fits = len(trial.stops) * job.hierarchy.size * len(job.horizon.spans)
        with workers_for(run, job, f"backtesting {model.name}", fits) as workers:
            outcomes[model.name] = trial.run(model, workers, outside)
    last_year = trial.last_year()
    for name, outcome in [*outcomes.items(), (LAST_YEAR, last_year)] if outcomes else ():
        for frame in _stored(job, outcome):
            yield frame.with_columns(model=pl.lit(name))
    for number, (name, outcome) in enumerate(outcomes.items() if trial.derived else ()):
        yield from scored_rows(job, outcome, name, with_last_year=not number)
    tests = pl.DataFrame(compare(trial, outcomes, last_year), pl.Schema(_COMPARISON))
    yield tests.select(comparison=pl.struct(pl.all()))


def _stored(job: Job, outcome: Outcome) -> Iterator[pl.DataFrame]:
    for (method, stop), columns in outcome.scored.items():
        ended, origin = job.trial.ended(stop), job.timeline.day(stop - 1)
        for start in range(0, len(columns["forecast"]), _SERIES_AT_ONCE):
            rows = slice(start, start + _SERIES_AT_ONCE)
            part = {name: values[rows, ended].ravel() for name, values in columns.items()}
            finite = {name: np.where(np.isinf(own), np.nan, own) for name, own in part.items()}
            frame = pl.DataFrame(finite, nan_to_null=True)
            yield frame.with_columns(method=pl.lit(method), origin=origin)
    yield _factors(job, outcome.calibrations)
    if job.trial.derived and outcome.of_derived:
        yield _factors(job, outcome.of_derived).with_columns(derived=pl.lit(job.trial.derived.name))


def _factors(job: Job, calibrations: dict[str, Calibration]) -> pl.DataFrame:
    factors = [
        (method, *key, factor)
        for method, learnt in calibrations.items()
        for key, factor in job.trial.factors(learnt, job.history.periods).items()
    ]
    return pl.DataFrame(factors, ["method", "level", "span", "calibration"], orient="row")


def _shortfalls(job: Job, trial: Trial) -> Iterator[str]:
    options, stops, periods = trial.options, trial.scored_stops, job.history.periods
    if len(stops) < options.origins:
        yield f"{periods} periods allow {len(stops)} of the backtest's {options.origins} origins"
    if stops and stops[-1] + trial.steps > periods and not options.partial_horizons:
        yield f"history is short, so the backtest scores {periods - stops[0]} step(s) at most"
    if stops and trial.guessed:
        yield (
            f"the backtest had to guess the future of {', '.join(trial.guessed)}, which the "
            "forecast is given, so it errs more. List those that you plan under backtest.known"
        )


def _hindsight(trial: Trial) -> Iterator[str]:
    """What the origins were told of their future."""
    options = trial.options
    if options.ex_post:
        life = ", and of the life cycle" * bool(trial.basis.life)
        yield f"the backtest was told the actual future of drivers and events{life}"
    elif options.known:
        yield f"the backtest was told the actual future of {', '.join(options.known)}"
    if options.forms_from == "whole_sample":
        yield "the backtest's model forms were chosen on all the data"
