"""Every series gets a forecast: the model asked for, or the next one down, with the reason."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from foresum.forecasters.naive import MovingAverage, Naive, SeasonalNaive
from foresum.forecasters.protocol import Fit, Forecaster, Task, UnfitError

# Tried in order, each under the name that users know it by.
Chain = Sequence[tuple[str, Forecaster]]

_LAST_RESORTS: Chain = (("seasonal_naive", SeasonalNaive()), ("naive", Naive()))


def fit_with_fallback(chain: Chain, task: Task) -> Fit:
    """The first sound fit along `chain`, then along the naive methods, which cannot fail."""
    y = task.values
    if len(y) > 1 and y.min() == y.max():
        return replace(Naive().fit(task), name="constant", fallback_reason="the series is constant")
    reasons: list[str] = []
    if chain[0][1].needs_variation and len(y) > 6 and np.count_nonzero(y) <= 2:
        reasons.append(f"{chain[0][0]}: all but {np.count_nonzero(y)} of the values are zero")
        chain = [("moving_average", MovingAverage())]
    tried: list[Forecaster] = []
    for name, forecaster in (*chain, *_LAST_RESORTS):
        if forecaster in tried:
            continue
        tried.append(forecaster)
        try:
            fit = sound_fit(forecaster, task)
        except UnfitError as failure:
            reasons.append(f"{name}: {failure}")
            continue
        reasons += filter(None, [fit.fallback_reason])
        return replace(fit, fallback_reason="; ".join(reasons)) if reasons else fit
    raise UnfitError("; ".join(reasons))


def sound_fit(forecaster: Forecaster, task: Task) -> Fit:
    """Fit, and turn every way of going wrong into `UnfitError`."""
    try:
        with np.errstate(all="ignore"):
            fit = forecaster.fit(task)
    except (UnfitError, ImportError, MemoryError):
        raise
    except Exception as error:  # libraries raise anything on odd data; one series must not stop all
        raise UnfitError(f"the fit failed ({type(error).__name__}: {error})") from error
    check_sound(fit, task)
    return fit


def check_sound(fit: Fit, task: Task) -> None:
    if (
        not np.isfinite(fit.mean + fit.variance + fit.response).all()
        or np.isinf(fit.residuals).any()
    ):
        raise UnfitError(f"{fit.name} gave values that are not finite")
    # Sparse data has no trend that could justify leaving its range by much.
    sparse = np.count_nonzero(task.values) <= len(task.values) / 2
    reach = 3.0 if sparse else 10.0 * max(1.0, task.horizon / len(task.values))
    if np.abs(fit.mean).max() > reach * np.abs(task.values).max():
        raise UnfitError(f"{fit.name} exploded, to over {reach:.0f} times the largest value seen")
