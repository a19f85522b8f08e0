"""The reconciliation model: every method of every job, on the stored base forecasts."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from foresum.forecasters.base import BaseForecasts
from foresum.reconcile.engine import Problem, Reconciliation
from foresum.reconcile.pins import replace_base
from foresum.warehouse.fitting import load_base
from foresum.warehouse.frames import FLOATS, Relation, Schema, as_lists, rows_where
from foresum.warehouse.job import Job
from foresum.warehouse.overrides import Overrides, read_overrides
from foresum.warehouse.run import Run, notes

_SCHEMA: Schema = {
    "model": pl.String,
    "method": pl.String,
    "span": pl.Int64,
    "forecast": FLOATS,
    "publishable": FLOATS,
    "shrinkage": pl.Float64,
    "is_default": pl.Boolean,
    "adds_up_across_series": pl.Boolean,
}


def reconcile_jobs(run: Run, base_forecasts: Relation) -> pl.DataFrame:
    return run.each_job(_SCHEMA, partial(_reconcile_job, stored=base_forecasts))


def published(
    job: Job, stored: Relation, choices: Relation
) -> tuple[str, BaseForecasts, Reconciliation]:
    """The model that the job publishes, its base forecasts, and their reconciliation."""
    [(model, name)] = rows_where(choices, job=job.name).select("model, method").fetchall()
    base, method = load_base(job, stored, model), next(m for m in job.methods if m.name == name)
    return model, base, Reconciliation(_problem(job, base, read_overrides(job)), method)


def _problem(job: Job, base: BaseForecasts, overrides: Overrides) -> Problem:
    return Problem(
        job.hierarchy,
        job.horizon,
        replace_base(base.mean, job.horizon, overrides.replacing),
        base.residuals,
        job.history.leaves,
        job.non_negative,
        overrides.pinned,
    )


def _reconcile_job(job: Job, stored: Relation) -> Iterator[pl.DataFrame]:
    overrides = read_overrides(job)
    yield notes("warning", "override_unused", overrides.ignored)
    models = [entry.name for entry in job.settings.parsed_models]
    default = job.settings.publish.model or models[0], job.methods[0]
    for model in models:
        problem = _problem(job, load_base(job, stored, model), overrides)
        for method in job.methods:
            reconciliation = Reconciliation(problem, method)
            for span in job.horizon.spans:
                yield _stored(reconciliation, span).with_columns(
                    model=pl.lit(model), is_default=(model, method) == default
                )
            found = ((i, f"{model}, {method.name}: {text}") for i, text in reconciliation.notes)
            yield notes("warning", "reconciliation", found)


def _stored(reconciliation: Reconciliation, span: int) -> pl.DataFrame:
    slots, method = reconciliation.problem.horizon.slots(span), reconciliation.method
    forecasts = reconciliation.forecasts[:, slots]
    frame = pl.DataFrame(
        {"series_index": np.arange(len(forecasts)), "forecast": as_lists(forecasts)}
    )
    if span == 1:
        frame = frame.with_columns(publishable=as_lists(reconciliation.constrained[:, slots]))
    return frame.with_columns(
        method=pl.lit(method.name),
        span=span,
        shrinkage=reconciliation.shrinkage(span),
        adds_up_across_series=method.adds_up_across_series,
    )
