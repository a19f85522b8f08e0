"""The significance model: tests on a job's backtest errors, at its finest span."""

from collections.abc import Iterator
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
import polars as pl

from foresum.arrays import FloatArray, known_mean, ratio
from foresum.evaluate.significance import ALPHA, diebold_mariano, rank_test
from foresum.warehouse.frames import Relation, Schema, fetch, rows_where
from foresum.warehouse.job import Job
from foresum.warehouse.run import Run

_NAMES = ["test", "loss", "blocks", "level", "model", "method", "other_model", "other_method"]
_NUMBERS = [
    "statistic",
    "p_value",
    "percent_better",
    "percent_worse",
    "mean_rank",
    "critical_difference",
]
_SCHEMA: Schema = {
    **dict.fromkeys(_NAMES, pl.String),
    **dict.fromkeys(_NUMBERS, pl.Float64),
    "n": pl.Int64,
}

Candidate = tuple[str, str]  # model and method
Row = dict[str, Any]


def compare_jobs(run: Run, backtests: Relation) -> pl.DataFrame:
    return run.each_job(_SCHEMA, partial(_compare_job, backtests=backtests))


def _compare_job(job: Job, backtests: Relation) -> Iterator[pl.DataFrame]:
    scored = rows_where(backtests, job=job.name, span=1).filter("actual is not null")
    rows = fetch(
        scored.select(
            "model, method, series_index, origin, step, forecast - actual as error, scale"
        )
    )
    if rows.is_empty():
        return
    rows = rows.with_columns(pl.col("origin").rank("dense") - 1, pl.col("step") - 1)
    shape = job.hierarchy.size, len(job.trial.scored_stops), job.settings.horizon

    def grid(part: pl.DataFrame, column: str) -> FloatArray:
        values = np.full(shape, np.nan)
        values[tuple(part.select("series_index", "origin", "step").to_numpy().T)] = part[
            column
        ].to_numpy()
        return values

    parts = sorted(rows.partition_by("model", "method", as_dict=True).items())
    errors = {(str(model), str(method)): grid(part, "error") for (model, method), part in parts}
    found = [*_pairwise(job, errors), *_ranked(errors, grid(parts[0][1], "scale"))]
    yield pl.DataFrame(found, pl.Schema(_SCHEMA))


def _pair(own: Candidate, other: Candidate) -> Row:
    return dict(zip(["model", "method", "other_model", "other_method"], own + other, strict=True))


def _pairwise(job: Job, errors: dict[Candidate, FloatArray]) -> Iterator[Row]:
    """Each method against the job's yardstick, and each model against the job's first."""
    options, levels = job.settings.backtest, job.hierarchy.levels
    first = next(m.name for m in job.settings.parsed_models if (m.name, "base") in errors)
    for own in errors:
        for other in sorted({(own[0], options.against), (first, own[1])} - {own}):
            for loss, power in (("squared", 2), ("absolute", 1)):
                ours, theirs = (np.abs(errors[candidate]) ** power for candidate in (own, other))
                differences = np.where(
                    np.isclose(ours, theirs, rtol=1e-9, atol=0), 0, ours - theirs
                )
                tests = [
                    diebold_mariano(
                        differences[:, :, step], step // options.step, options.small_sample
                    )
                    for step in range(differences.shape[2])
                ]
                statistics, p_values = np.array(tests).swapaxes(0, 1)
                for level in [*dict.fromkeys(levels), None]:
                    tested = ~np.isnan(statistics) & (levels == level if level else True)
                    signs = np.sign(statistics[tested]) * (p_values[tested] < ALPHA)
                    yield _pair(own, other) | {
                        "test": "diebold_mariano",
                        "loss": loss,
                        "level": level,
                        "percent_better": 100 * np.mean(signs < 0) if len(signs) else None,
                        "percent_worse": 100 * np.mean(signs > 0) if len(signs) else None,
                        "n": len(signs),
                    }


def _ranked(errors: dict[Candidate, FloatArray], scale: FloatArray) -> Iterator[Row]:
    """Candidates ranked within each series by their MSE, and within each step by their MASE."""
    series, _, steps = scale.shape
    by_series = [known_mean((e**2).reshape(series, -1)) for e in errors.values()]
    by_step = [
        known_mean(ratio(np.abs(e), scale, np.nan).reshape(-1, steps), axis=0)
        for e in errors.values()
    ]
    for blocks, loss, columns in (("series", "squared", by_series), ("step", "scaled", by_step)):
        losses = np.column_stack(columns)
        losses = losses[~np.isnan(losses).any(axis=1)]
        if min(losses.shape) < 2:
            continue
        found = rank_test(losses)
        shared = {"blocks": blocks, "loss": loss, "n": found.blocks}
        yield shared | {"test": "friedman", "statistic": found.statistic, "p_value": found.p_value}
        for (i, own), (j, other) in permutations(enumerate(errors), 2):
            yield (
                shared
                | _pair(own, other)
                | {
                    "test": "nemenyi",
                    "statistic": found.mean_ranks[i] - found.mean_ranks[j],
                    "p_value": found.pair_p_values[i, j],
                    "mean_rank": found.mean_ranks[i],
                    "critical_difference": found.critical_difference,
                }
            )
