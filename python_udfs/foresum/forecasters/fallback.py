"""Every series gets a forecast: the model asked for, or the next one down, with the reason."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from foresum.forecasters.naive import MovingAverage, Naive, SeasonalNaive
from foresum.forecasters.protocol import Fit, Forecaster, JointForecaster, Task, UnfitError

# Tried in order, each under the name that users know it by.
Chain = Sequence[tuple[str, Forecaster]]

_LAST_RESORTS: Chain = (("seasonal_naive", SeasonalNaive()), ("naive", Naive()))


def named_drivers(chain: Chain) -> tuple[str, ...] | None:
    """`Forecaster.driver_names`, for several."""
    named = [own for _, forecaster in chain if (own := forecaster.driver_names) is not None]
    return sum(named, ()) if named else None


def fit_with_fallback(chain: Chain, task: Task, failures: Sequence[str] = ()) -> Fit:
    """The first sound fit along `chain`, then along the naive methods, which cannot fail."""
    y, reasons = task.values, list(failures)
    if len(y) > 1 and y.min() == y.max():
        return replace(Naive().fit(task), name="constant", fallback_reason="the series is constant")
    if chain[0][1].needs_variation and _nearly_all_zero(task):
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
        return replace(fit, fallback_reason="; ".join(dict.fromkeys(reasons))) if reasons else fit
    raise UnfitError("; ".join(reasons))


def fit_together(chain: Chain, tasks: Sequence[Task], names: Sequence[str]) -> list[Fit]:
    """A group by the joint model at the head of `chain`. Series that would spoil it go alone."""
    (name, joint), rest = chain[0], chain[1:]
    assert isinstance(joint, JointForecaster)
    longest = max(len(task.values) for task in tasks)
    members = [
        i
        for i, task in enumerate(tasks)
        if 2 * len(task.values) > longest and np.ptp(task.values) and not _nearly_all_zero(task)
    ]
    fits, reason = {}, "the series is too short or flat to join its group"
    try:
        with _failures_as_unfit():
            found = (
                joint.fit_group([tasks[i] for i in members], [names[i] for i in members])
                if members
                else []
            )
        for i, fit in zip(members, found, strict=True):
            check_sound(fit, tasks[i])
        fits = dict(zip(members, found, strict=True))
    except UnfitError as failure:
        reason = str(failure)
    return [
        fits.get(i) or fit_with_fallback(rest, task, [f"{name}: {reason}"])
        for i, task in enumerate(tasks)
    ]


def sound_fit(forecaster: Forecaster, task: Task) -> Fit:
    """Fit, and turn every way of going wrong into `UnfitError`."""
    with _failures_as_unfit():
        fit = forecaster.fit(task)
    check_sound(fit, task)
    return fit


def _nearly_all_zero(task: Task) -> bool:
    return len(task.values) > 6 and bool(np.count_nonzero(task.values) <= 2)


@contextmanager
def _failures_as_unfit() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except (UnfitError, ImportError, MemoryError):
        raise
    except Exception as error:  # libraries raise anything on odd data; one series must not stop all
        raise UnfitError(f"the fit failed ({type(error).__name__}: {error})") from error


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
