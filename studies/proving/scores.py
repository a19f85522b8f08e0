"""How far off a run was, and which of its leaves were blunders.

A blunder is a leaf's forecast whose mean absolute error is over a third of the leaf's size, and
over twice that of the worst of three plain forecasts. Small and sparse leaves do not count.
"""

from dataclasses import dataclass

import numpy as np

from foresum.arrays import known_mean, ratio
from proving.grounds import Ground
from proving.runs import Result

# The periods of a year, of the "last value", and of the recent mean.
_PLAIN = {"day": (364, 7, 28), "week": (52, 1, 8), "month": (12, 1, 6), "quarter": (4, 1, 4)}


@dataclass(frozen=True)
class Blunder:
    title: str
    error: float  # over the leaf's size
    past: np.ndarray
    actual: np.ndarray
    values: np.ndarray  # the forecast and its bounds


@dataclass(frozen=True)
class Score:
    """In percent, averaged over levels."""

    wape: float
    plain_wapes: list[float]  # of last year, the last value and the recent mean
    bias: float
    coverage: float
    leaves: int  # that could have been blunders
    blunders: list[Blunder]


def plain_forecasts(past: np.ndarray, grain: str, steps: int) -> np.ndarray:
    """(3, series, steps): last year, the last value, and the recent mean."""
    year, last, recent = _PLAIN[grain]
    past = np.nan_to_num(np.pad(past, [(0, 0), (max(year - past.shape[1], 0), 0)]))
    mean = past[:, -recent:].reshape(len(past), -1, last).mean(axis=1)
    repeated = past[:, -year:], past[:, -last:], mean
    return np.array([own[:, np.arange(steps) % own.shape[1]] for own in repeated])


def score(ground: Ground, result: Result, design: bool) -> Score:
    job, stop, (forecast, low, high) = ground.job, result.stop, result.values
    history, levels, steps = job.history, job.hierarchy.levels, forecast.shape[1]
    window = slice(stop, stop + steps)
    is_scored = ~job.hierarchy.any_leaf(history.estimated[:, window])
    is_scored &= ~(design & ground.held_out[window])
    actual = np.where(is_scored, np.nan_to_num(history.values[:, window]), np.nan)
    past = history.values[:, :stop]
    plain = plain_forecasts(past, job.timeline.grain, steps)

    def share(top: np.ndarray, bottom: np.ndarray) -> float:
        sums = [[np.nansum(own[levels == k]) for k in set(levels)] for own in (top, bottom)]
        return 100 * float(known_mean(ratio(*np.array(sums, float), np.nan)))

    leaves, year = job.hierarchy.leaves, past[:, -_PLAIN[job.timeline.grain][0] :]
    size = np.fmax(known_mean(year), known_mean(actual))
    has_begun = (np.nancumsum(np.abs(past), axis=1) > 0)[:, -year.shape[1] :]
    counts = (year > 0).sum(axis=1) > has_begun.sum(axis=1) / 2
    counts &= size >= known_mean(size[leaves][~np.isnan(past[leaves, -1])]) / 10
    counts[: leaves.start] = False
    error = known_mean(np.abs(forecast - actual))
    worst = known_mean(np.abs(plain - actual)).max(axis=0)
    blunders = [
        Blunder(
            f"{ground.name}, {job.series['series_id'][i]}, {ground.periods[stop - 1]}",
            error[i] / size[i],
            past[i],
            actual[i],
            result.values[:, i],
        )
        for i in np.flatnonzero(counts & (error > size / 3) & (error > 2 * worst)).tolist()
    ]
    sold = np.abs(actual) > 0
    return Score(
        share(np.abs(forecast - actual), actual),
        [share(np.abs(own - actual), actual) for own in plain],
        share(forecast - actual, actual),
        share(sold & (low <= actual) & (actual <= high), sold),
        int(counts.sum()),
        blunders,
    )
