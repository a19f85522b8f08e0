"""The quantiles model: the distribution of every row that a job publishes."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from foresum.evaluate.calibration import factor_grid
from foresum.evaluate.intervals import calibrated_quantiles, sorted_deviations
from foresum.forecasters.protocol import BOUNDS, PROBABILITIES
from foresum.warehouse.frames import FLOATS, Relation, Schema, as_incidence, as_lists, rows_where
from foresum.warehouse.job import Job
from foresum.warehouse.reconciling import published
from foresum.warehouse.run import Run

_SCHEMA: Schema = {
    "grain": pl.String,
    "period": pl.Date,
    **dict.fromkeys(BOUNDS, pl.Float64),
    "quantile_values": FLOATS,
}


def sample_jobs(run: Run, base: Relation, choices: Relation, backtests: Relation) -> pl.DataFrame:
    return run.each_job(
        _SCHEMA, partial(_sample_job, stored=base, choices=choices, backtests=backtests)
    )


def _sample_job(
    job: Job, stored: Relation, choices: Relation, backtests: Relation
) -> Iterator[pl.DataFrame]:
    model, base, reconciliation = published(job, stored, choices)
    options, problem, name = (
        job.settings.intervals,
        reconciliation.problem,
        reconciliation.method.name,
    )
    leaves = reconciliation.constrained[job.hierarchy.leaves, job.horizon.finest]

    steps = pl.col("period_index") - job.history.periods
    periods = (
        job.calendar.group_by("grain", "period", maintain_order=True)
        .agg(steps=steps.filter("is_forecast"), past=pl.col("period_index").filter(steps < 0))
        .filter(pl.col("steps").list.len() > 0)
    )
    sums = as_incidence(periods["steps"], job.horizon.steps).toarray()
    to_date = (
        np.nan_to_num(job.history.values) @ as_incidence(periods["past"], job.history.periods).T
    )
    point = job.hierarchy.sum_up(leaves) @ sums.T
    learnt = rows_where(backtests, job=job.name, model=model, method=name).filter(
        "calibration is not null"
    )
    factors = {
        (level, span): factor
        for level, span, factor in learnt.select("level, span, calibration").fetchall()
    }
    grid = factor_grid(factors, job.hierarchy.levels, sums.sum(axis=1))

    wanted = np.concatenate([PROBABILITIES, options.quantiles])
    sampler = options.sampler(base, job.season_length)
    for rows, ordered in sorted_deviations(reconciliation, sampler, sums, from_leaves=True):
        floored = problem.non_negative_series[rows]
        found = calibrated_quantiles(ordered, wanted, point[rows], grid[rows], floored)
        found += to_date[rows, :, None]
        bounds, asked = np.hsplit(found.reshape(-1, len(wanted)), [len(BOUNDS)])
        series = pl.DataFrame({"series_index": np.arange(rows.start, rows.stop)})
        keys = series.join(
            periods.select("grain", "period"), how="cross", maintain_order="left_right"
        )
        yield keys.hstack(pl.DataFrame(bounds, list(BOUNDS), orient="row")).with_columns(
            quantile_values=as_lists(asked)
        )
