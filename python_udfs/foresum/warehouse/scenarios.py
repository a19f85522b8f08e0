"""The scenarios model: the published model and method again, under other paths of the drivers."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from foresum.arrays import FloatArray
from foresum.forecasters.base import BaseForecasts
from foresum.reconcile.engine import Reconciliation
from foresum.reconcile.pins import replace_base
from foresum.warehouse.drivers import read_drivers
from foresum.warehouse.frames import FLOATS, Relation, Schema, as_lists
from foresum.warehouse.job import Job
from foresum.warehouse.overrides import read_overrides
from foresum.warehouse.reconciling import published
from foresum.warehouse.run import Run, notes

_SCHEMA: Schema = {"scenario": pl.String, "leaf_index": pl.Int64, "forecast": FLOATS}


def vary_jobs(run: Run, base: Relation, choices: Relation) -> pl.DataFrame:
    return run.each_job(_SCHEMA, partial(_vary_job, stored=base, choices=choices))


def _vary_job(job: Job, stored: Relation, choices: Relation) -> Iterator[pl.DataFrame]:
    if job.settings.scenarios is None:
        return
    model, base, baseline = published(job, stored, choices)
    replacing = read_overrides(job).replacing
    for number, scenario in enumerate(read_drivers(job)[1]):
        change = _change(job, base, number)
        if not change.any():
            message = (
                f"scenario '{scenario}' changes nothing: it has no rows within the horizon, or "
                f"the published model, '{model}', does not use its drivers"
            )
            yield notes("warning", "scenario", [(None, message)])
        problem = replace(
            baseline.problem, base=replace_base(base.mean + change, job.horizon, replacing)
        )
        varied = Reconciliation(problem, baseline.method)
        leaves = varied.constrained[job.hierarchy.leaves, job.horizon.finest]
        frame = pl.DataFrame({"leaf_index": np.arange(len(leaves)), "forecast": as_lists(leaves)})
        yield frame.with_columns(scenario=pl.lit(scenario))
        yield notes(
            "warning", "scenario", ((i, f"'{scenario}': {text}") for i, text in varied.notes)
        )


def _change(job: Job, base: BaseForecasts, scenario: int) -> FloatArray:
    """(series, slots) changes in the base forecasts.

    A block or an aggregate whose model has no drivers moves with its parts. Left where it was, it
    would pull the reconciled scenario back towards the baseline.
    """
    if not base.scenarios.shape[2]:
        return np.zeros(base.mean.shape)
    own, finest = base.scenarios[:, :, scenario] - base.mean, job.horizon.finest
    from_leaves = job.hierarchy.sum_up(np.nan_to_num(own[job.hierarchy.leaves, finest]))
    by_step = np.where(np.isnan(own[:, finest]), from_leaves, own[:, finest])
    return np.where(np.isnan(own), job.horizon.sum_up(by_step), own)
