"""What each part adds to a leaf's base forecast."""

import numpy as np

from foresum.arrays import BoolArray, FloatArray, known_mean, ratio
from foresum.fitting.basis import Basis
from foresum.preparation.prepared import LEVEL, SEASON, Prepared

_CLOSED = "closed season"


def leaf_components(
    prepared: Prepared | None, adjusted: FloatArray, basis: Basis
) -> dict[str, FloatArray]:
    """The parts of the leaves' base forecasts, from (leaves, steps) forecasts of the adjusted."""
    past = basis.history.leaves if prepared is None else prepared.adjusted
    m = basis.season_length
    level = _without_season(past, adjusted, m)
    if prepared is None:
        return {LEVEL: level, _season_name(basis): adjusted - level}
    level, offset = (
        np.where(prepared.seasonless[:, None], adjusted, level),
        prepared.offset,
    )
    logs = dict(prepared.components)
    trend = np.exp(logs.pop(LEVEL))
    start = (adjusted + offset) * trend
    # Factors multiply, so each gets the share of their joint effect that its logarithm has.
    total = np.log(prepared.factors[:, 0] / trend)
    per_log = (
        start
        * ratio(np.expm1(total), total, 1.0)
        * ratio(total, np.sum([*logs.values()], axis=0), 1.0)
    )
    parts = {LEVEL: (level + offset) * trend - offset} | {
        name: own * per_log for name, own in logs.items()
    }
    parts[SEASON] = parts[SEASON] + (adjusted - level) * trend
    closed = prepared.idle.all(axis=1, keepdims=True)
    parts = {
        name: np.where(closed | (prepared.idle & (name != LEVEL)), 0.0, own)
        for name, own in parts.items()
    }
    return parts | {_CLOSED: np.where(prepared.idle, -parts[LEVEL], 0.0)}


def summing_to(
    forecasts: FloatArray, parts: dict[str, FloatArray], may_be_season: BoolArray
) -> dict[str, FloatArray]:
    """The parts of a model's forecasts, as parts of what the blend and the check made of them.

    All are scaled alike over the horizon. What is then left in a period goes to its effects, by
    their size, so that the level stays smooth. Past that, it is season in the (leaves, steps)
    where it may be, as far as it is no straight line.
    """
    modelled = np.abs(np.sum([*parts.values()], axis=0)).sum(axis=1)
    scale = ratio(np.abs(forecasts).sum(axis=1), modelled, otherwise=1.0)[:, None]
    parts = {name: scale * own for name, own in parts.items()}
    effects = {name: np.abs(own) for name, own in parts.items() if name not in (LEVEL, _CLOSED)}
    left, size = forecasts - sum(parts.values()), np.sum([*effects.values()], axis=0)
    taken = ratio(left, size).clip(-1, 1)
    parts |= {name: parts[name] + taken * own for name, own in effects.items()}
    left, line = left - taken * size, np.vander(np.linspace(-1, 1, left.shape[1]), 2)
    season = may_be_season * (left - left @ line @ np.linalg.pinv(line))
    return parts | {LEVEL: parts[LEVEL] + left - season, SEASON: parts[SEASON] + season}


def _season_name(basis: Basis) -> str:
    return "season: week" if (basis.timeline.grain, basis.season_length) == ("day", 7) else SEASON


def _without_season(past: FloatArray, future: FloatArray, m: int) -> FloatArray:
    """A centred moving average over a season, with the last season repeated past the horizon."""
    if m == 1:
        return future
    before = np.pad(past[:, -m:], [(0, 0), (max(m - past.shape[1], 0), 0)], constant_values=np.nan)
    known = np.hstack([np.where(np.isnan(before), known_mean(future)[:, None], before), future])
    lag = min(m, future.shape[1])
    growth = (known[:, -lag:] - known[:, -lag - m : -m]).mean(axis=1, keepdims=True)
    sums = np.cumsum(np.hstack([known, known[:, -m:] + growth]), axis=1)
    means = (sums[:, m:] - sums[:, :-m]) / m  # the window that ends at each step, and after
    steps = future.shape[1]
    return np.asarray((means[:, m // 2 :][:, :steps] + means[:, (m - 1) // 2 :][:, :steps]) / 2)
