"""foresum_reconciled: every method of every job, on the stored base forecasts."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from foresum.frames import FLOATS, Relation, Schema, as_lists
from foresum.jobs.job import Job
from foresum.reconcile.engine import Reconciliation
from foresum.warehouse.each_job import Stage, each_job, notes, outcomes_of
from foresum.warehouse.run import Run
from foresum.warehouse.stages.base_forecasts import load_base
from foresum.warehouse.table import Table

_SCHEMA: Schema = {
    "model": pl.String,
    "method": pl.String,
    "span": pl.Int64,
    "forecast": FLOATS,
    "shrinkage": pl.Float64,
    "is_default": pl.Boolean,
    "adds_up_across_series": pl.Boolean,
}


def reconcile_jobs(run: Run, base_forecasts: Relation) -> Relation:
    stored = run.table(base_forecasts)
    stage = Stage("reconciling", _SCHEMA, partial(_reconcile_job, stored=stored))
    return each_job(run, stage, outcomes_of(stored))


def _reconcile_job(job: Job, stored: Table) -> Iterator[pl.DataFrame]:
    yield notes("warning", "override_unused", job.overrides.ignored)
    yield notes("warning", "override", ((None, text) for text in job.overrides.doubts))
    models = [entry.name for entry in job.settings.parsed_models]
    default = job.settings.publish.model or models[0], job.methods[0]
    for model in models:
        base = load_base(job, stored, model)
        problem = job.problem(base)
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
    return frame.with_columns(
        method=pl.lit(method.name),
        span=span,
        shrinkage=reconciliation.shrinkage(span),
        adds_up_across_series=method.adds_up_across_series,
    )
