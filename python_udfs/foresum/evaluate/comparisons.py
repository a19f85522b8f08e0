"""Tests of significance on a job's backtest errors, at its finest span."""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any

import numpy as np

from foresum.arrays import FloatArray, known_mean, ratio
from foresum.evaluate.backtest import LAST_YEAR, Outcome, Trial
from foresum.evaluate.significance import ALPHA, diebold_mariano, rank_test

Candidate = tuple[str, str]  # model and method
Row = dict[str, Any]
_YARDSTICK = LAST_YEAR, LAST_YEAR


def compare(trial: Trial, outcomes: Mapping[str, Outcome], last_year: Outcome) -> list[Row]:
    """The rows of foresum_significance, from each model's outcome in the job's order."""
    shape = trial.history.hierarchy.size, len(trial.scored_stops), trial.steps
    errors: dict[Candidate, FloatArray] = {}
    scale = np.full(shape, np.nan)
    for model, outcome in [*outcomes.items(), (LAST_YEAR, last_year)] if outcomes else ():
        for (method, stop), columns in outcome.scored.items():
            finest = slice(trial.steps)
            place = columns["series_index"][:, 0].astype(np.int64), trial.scored_stops.index(stop)
            if (model, method) not in errors:
                errors[model, method] = np.full(shape, np.nan)
            errors[model, method][place] = (columns["forecast"] - columns["actual"])[:, finest]
            scale[place] = columns["scale"][:, finest]
    if all(np.isnan(own).all() for own in errors.values()):
        return []
    first, errors = next(iter(errors))[0], dict(sorted(errors.items()))
    rivals = {key: values for key, values in errors.items() if key != _YARDSTICK}
    return [*_pairwise(trial, errors, first), *_ranked(rivals, scale)]


def _pair(own: Candidate, other: Candidate) -> Row:
    return dict(zip(["model", "method", "other_model", "other_method"], own + other, strict=True))


def _pairwise(trial: Trial, errors: dict[Candidate, FloatArray], first: str) -> Iterator[Row]:
    """Each method against `against`, each model against the first, and all against last year."""
    options, levels = trial.options, trial.history.hierarchy.levels
    for own in sorted(errors.keys() - {_YARDSTICK}):
        others = {(own[0], options.against), (first, own[1]), _YARDSTICK}
        for other in sorted(others & errors.keys() - {own}):
            for loss, power in (("squared", 2), ("absolute", 1)):
                ours, theirs = (np.abs(errors[candidate]) ** power for candidate in (own, other))
                differences = np.where(
                    np.isclose(ours, theirs, rtol=1e-9, atol=0), 0, ours - theirs
                )
                tests = [
                    diebold_mariano(
                        differences[:, :, step], step // trial.spacing, options.small_sample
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
