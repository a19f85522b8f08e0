"""The base forecasts model: fit every job, and store the fits for later models to load."""

from collections.abc import Iterator

import numpy as np
import polars as pl
import pyarrow as pa

from foresum.arrays import FloatArray, IntArray
from foresum.errors import ForesumError, about
from foresum.evaluate.backtest import Fitter
from foresum.forecasters.base import BaseForecasts, Context, Forms, Model, fit_hierarchy
from foresum.forecasters.fallback import named_drivers
from foresum.forecasters.protocol import Coefficient
from foresum.forecasters.registry import build
from foresum.forecasters.workers import Workers
from foresum.hierarchy.history import History
from foresum.reconcile.engine import require_inputs
from foresum.warehouse.console import plain_errors
from foresum.warehouse.drivers import read_drivers, read_groups
from foresum.warehouse.external import external_base, read_forecasts, read_residuals
from foresum.warehouse.frames import FLOATS, Relation, Schema, as_lists, as_matrix, rows_where
from foresum.warehouse.job import Job
from foresum.warehouse.model_entries import External
from foresum.warehouse.overrides import read_overrides
from foresum.warehouse.run import Run, data_fingerprint, notes, workers_for

_SCHEMA: Schema = {
    "data_fingerprint": pl.String,
    "model": pl.String,
    "span": pl.Int64,
    "fitted_model": pl.String,
    "parameter_names": pl.List(pl.String),
    "parameter_values": FLOATS,
    "aicc": pl.Float64,
    "fallback_reason": pl.String,
    "forecast": FLOATS,
    "variance": FLOATS,
    "residuals": FLOATS,
    "response": FLOATS,
    "shocks": FLOATS,
    "scenarios": FLOATS,
    "coefficients": pl.List(
        pl.Struct({"term": pl.String} | dict.fromkeys(Coefficient._fields[1:], pl.Float64))
    ),
}


def fit_jobs(run: Run) -> pl.DataFrame:
    # A mistake in the last job's tables should not cost the fitting of all the others first.
    for job in run.jobs:
        with plain_errors(job.name):
            _check_backtest_size(job)
            _check_tables(job)
    return run.each_job(_SCHEMA, _fit_job, announce=True)


def load_base(job: Job, stored: Relation, model: str) -> BaseForecasts:
    """The inverse of storing a model's fits, less their summaries."""
    rows = rows_where(stored, job=job.name, model=model).order("span desc, series_index")
    frame = rows.select("span, forecast, variance, residuals, response, shocks, scenarios").pl()
    spans = {span: frame.filter(span=span) for span in job.horizon.spans}

    def by_slot(column: str) -> FloatArray:
        return np.hstack([as_matrix(part[column]) for part in spans.values()])

    given = spans if frame["residuals"][0] is not None else {}
    return BaseForecasts(
        job.horizon,
        mean=by_slot("forecast"),
        variance=by_slot("variance"),
        response=as_matrix(spans[1]["response"]),
        shocks=as_matrix(spans[1]["shocks"]),
        scenarios=by_slot("scenarios").reshape(job.hierarchy.size, job.horizon.size, -1),
        residuals={span: as_matrix(part["residuals"]) for span, part in given.items()},
    )


def _check_backtest_size(job: Job) -> None:
    trial, most = job.trial, job.settings.limits.backtest_rows
    candidates = len(job.settings.parsed_models) * len(job.methods)
    rows = job.hierarchy.size * candidates * len(trial.stops) * len(trial.blocks)
    if rows > most:
        raise ForesumError(
            f"the backtest would make {rows:,} rows, over the limit of {most:,}. "
            "Lower backtest.origins, list fewer models or methods, or raise limits.backtest_rows."
        )


def _check_tables(job: Job) -> None:
    read_overrides(job)
    read_drivers(job)
    read_groups(job)
    for entry in job.settings.parsed_models:
        if isinstance(entry, External):
            read_forecasts(job, entry)
            has_residuals = bool(read_residuals(job, entry))
            with about(f"model '{entry.name}'"):
                for method in job.methods:
                    require_inputs(method, has_residuals, has_history=True)


def fitter(job: Job, model: Model, workers: Workers, future_known: bool) -> Fitter:
    """How the job fits `model` at any origin. `future_known` lets it use the drivers given."""
    panel = read_drivers(job)[0] if named_drivers(model.forecasters) is not None else None
    names, groups = job.series["series_id"].to_list(), read_groups(job)

    def fit(past: History, kept: IntArray | None, forms: Forms | None) -> BaseForecasts:
        periods, season = range(past.start, past.start + past.periods), job.season_length
        drivers = None
        if panel:
            drivers = panel.at_origin(periods, job.horizon.steps, season, future_known, workers)
        context = Context(names, groups, drivers, kept)
        return fit_hierarchy(model, past, job.horizon, season, workers, context, forms)

    return fit


def _fit_job(job: Job) -> Iterator[pl.DataFrame]:
    yield pl.DataFrame({"data_fingerprint": data_fingerprint(job)})
    for entry in job.settings.parsed_models:
        model = (
            entry if isinstance(entry, Model) else Model(entry.name, [build(job.settings.fallback)])
        )
        fits = job.hierarchy.size * len(job.horizon.spans)
        with workers_for(job, f"fitting {model.name}", fits) as workers:
            base = fitter(job, model, workers, future_known=True)(job.history, None, None)
        if isinstance(entry, External):
            base = external_base(job, entry, stand_in=base)
        for span in job.horizon.spans:
            yield _stored(base, span).with_columns(model=pl.lit(model.name))
        # Longer spans often run short of points; foresum_fits has those, without the alarm.
        names = job.series["series_id"]
        fallbacks = (
            (
                series,
                f"model '{model.name}' used {fit.name} for {names[series]}: {fit.fallback_reason}",
            )
            for series, fit in enumerate(base.summaries[1])
            if fit.fallback_reason
        )
        # A model that lost its drivers no longer answers the question that it was chosen for.
        serious = named_drivers(model.forecasters) is not None
        yield notes("warning" if serious else "info", "fallback", fallbacks)


def _stored(base: BaseForecasts, span: int) -> pl.DataFrame:
    fits, slots = base.summaries[span], base.horizon.slots(span)
    columns = {
        "series_index": np.arange(len(fits)),
        "span": np.full(len(fits), span),
        "fitted_model": [fit.name for fit in fits],
        # Through Arrow, which builds lists of lists many times faster.
        "parameter_names": pl.Series(
            pa.array([list(fit.parameters) for fit in fits], pa.list_(pa.string()))
        ),
        "parameter_values": pl.Series(
            pa.array([list(fit.parameters.values()) for fit in fits], pa.list_(pa.float64()))
        ),
        "aicc": [fit.aicc for fit in fits],
        "fallback_reason": [fit.fallback_reason for fit in fits],
        "forecast": as_lists(base.mean[:, slots]),
        "variance": as_lists(base.variance[:, slots]),
        "scenarios": as_lists(base.scenarios[:, slots].reshape(len(fits), -1)),
    }
    if any(fit.coefficients for fit in fits):
        columns["coefficients"] = [[found._asdict() for found in fit.coefficients] for fit in fits]
    if base.residuals:
        columns["residuals"] = as_lists(base.residuals[span])
    if span == 1:
        columns |= {"response": as_lists(base.response), "shocks": as_lists(base.shocks)}
    return pl.DataFrame(
        columns, schema_overrides={k: v for k, v in _SCHEMA.items() if k in columns}
    )
