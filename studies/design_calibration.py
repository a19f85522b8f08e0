"""What calibrating intervals by a default backtest gains, under other choices of its constants.

    python studies/design_calibration.py

Each field set is forecast from a run of origins, spaced as its backtest's are, and each origin is
calibrated by the four before it that had ended. No period that a listed origin scores is used.
A cell has the 80% interval score over that of no calibration, and the coverage.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np
from common import show
from proving.grounds import grounds, kinds

from foresum.evaluate import calibration
from foresum.evaluate.calibration import Calibration, Misses
from foresum.evaluate.intervals import Intervals
from foresum.evaluate.origins import Backtest
from foresum.runtime.blas import single_threaded_blas
from foresum.runtime.workers import Workers

ORIGINS, BACKTEST = 18, Backtest().origins
# The prior's evidence, and whether series count by their widths.
CHOICES = {
    "none": (np.inf, True),
    "as it is": (calibration._PRIOR_EVIDENCE, True),
    "series count alike": (calibration._PRIOR_EVIDENCE, False),
    "bolder": (0.4, True),
    "warier": (6, True),
}


def judged(misses: Misses, factor: float) -> tuple[float, float]:
    """The width plus ten times any miss, and the share covered."""
    needed = np.minimum(misses.widening[..., 0], 100)
    score = misses.widths[:, None] * (factor + 5 * (needed - factor).clip(0))
    return np.nansum(score), np.mean(needed[~np.isnan(needed)] <= factor)


def study(name: str) -> np.ndarray:
    """(choices, 2)"""
    [ground] = grounds(name)
    job, steps = ground.job, ground.keys["horizon"]
    options = Backtest(origins=ORIGINS, step=max(job.trial.spacing, steps // 2), ex_post=True)
    trial = replace(job.trial, options=options, intervals=Intervals(paths=100), spans=(1,))
    trial = replace(trial, methods=job.methods[:1])
    with single_threaded_blas():
        [learnt] = trial.run(job.settings.parsed_models[0], Workers()).calibrations.values()
    for misses in (own for past in learnt.past.values() for own in past):
        misses.widening[:, np.append(ground.held_out, [True] * steps)[misses.last_periods]] = np.nan

    def at(stop: int, prior: float, by_width: bool) -> list[tuple[float, float]]:
        earlier = Calibration(max(trial.year, steps))
        for key, past in learnt.past.items():
            own = [m for m in past if m.stop + steps <= stop][-BACKTEST:]
            earlier.past[key] = own if by_width else [replace(m, widths=m.widths**0) for m in own]
        with patch.object(calibration, "_PRIOR_EVIDENCE", prior):
            factors = trial.factors(earlier, stop)
        return [
            judged(m, factors[key])
            for key, past in learnt.past.items()
            for m in past
            if m.stop == stop and not np.isnan(m.widening).all()
        ]

    stops = [stop for stop in trial.stops if stop >= trial.stops[0] + steps]
    by_origin = [[at(stop, *choice) for choice in CHOICES.values()] for stop in stops]
    scored = [np.array(own) for own in by_origin if own[0]]
    ratios = [np.log(own[..., 0].sum(axis=1) / own[0, :, 0].sum()) for own in scored]
    coverages = [own[..., 1].mean(axis=1) for own in scored]
    return np.column_stack([np.exp(np.mean(ratios, axis=0)), 100 * np.mean(coverages, axis=0)])


if __name__ == "__main__":
    names = [name for name in kinds()["field"] if name != "emergency"]  # it has too few origins
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = np.array(list(pool.map(study, names)))
    means = np.column_stack([np.exp(np.log(found[..., 0]).mean(0)), found[..., 1].mean(0)])
    rows = [
        [name, *(f"{score:.3f} / {coverage:.0f}" for score, coverage in own)]
        for name, own in zip([*names, "all"], [*found, means], strict=True)
    ]
    show("Interval score beside none, and coverage", ["set", *CHOICES], rows)
