"""The last net: each leaf's forecast against the most that it, or its siblings, have ever done."""

import numpy as np

from foresum.arrays import FloatArray, known_mean, known_median, ratio
from foresum.forecasters.auto.members import Members
from foresum.preparation.prepared import Note, Prepared
from foresum.preparation.raw import Raw

# Drivers and holidays can explain a new record only as well as they explain the past. With errors
# of this share of a leaf's size, half of the way past its limit is believed, in logs.
_NOISY = 0.1
_MOST_GROWTH = _MOST_EXPLAINED = 10.0  # times the record, by the level and by those effects
_WORTH_SAYING = 1 / 3  # of a forecast taken off


def check(
    raw: Raw, prepared: Prepared, mean: FloatArray, spread: FloatArray, members: Members
) -> tuple[FloatArray, list[Note]]:
    """The (leaves, steps) forecasts that pass, or stand in for those that do not."""
    is_broken = np.asarray(~np.isfinite(mean + spread).all(axis=1))
    mean = np.where(is_broken[:, None], members.recent, mean)
    record = np.fmax.reduce(np.abs(raw.leaves), axis=1, keepdims=True)
    limit = _peak(raw, record, members.years) * _growth(raw, prepared, mean)
    excess = np.maximum(ratio(np.abs(mean), limit), 1)
    noise = np.nan_to_num(np.fmin.reduce(ratio(spread, np.abs(mean), np.nan), axis=1))[:, None]
    kept = np.minimum(excess ** (1 / (1 + (noise / _NOISY) ** 2)), _MOST_EXPLAINED) / excess
    texts = dict.fromkeys(np.flatnonzero(is_broken), "its model failed, so it has its recent mean")
    for leaf in np.flatnonzero(kept.min(axis=1) < 1 - _WORTH_SAYING):
        highest = np.abs(mean[leaf]).max()
        texts[leaf] = (
            f"its forecast reached {highest:,.6g} where its history has nothing over "
            f"{record[leaf, 0]:,.6g}, and was cut to {highest * kept[leaf].min():,.6g}. If you "
            "know better, set overrides"
        )
    notes = [Note("warning", "implausible", text, int(leaf)) for leaf, text in texts.items()]
    return mean * kept, notes


def _peak(raw: Raw, record: FloatArray, years: FloatArray) -> FloatArray:
    """A leaf under a year old has not met every holiday or offer, so may peak as siblings do."""
    usual = known_mean(np.abs(raw.leaves[:, -raw.pace.cycle :]))[:, None]
    if raw.hierarchy.size == len(record):
        return record
    typical = known_median(np.where(years >= 1, ratio(record, usual, np.nan), np.nan), axis=0)
    return np.asarray(np.fmax(record, (years < 1) * usual * typical))


def _growth(raw: Raw, prepared: Prepared, mean: FloatArray) -> FloatArray:
    """How far the forecast's level, less holidays and drivers, is over the best like stretch."""
    level = (mean + prepared.offset) * np.exp(-prepared.dated[:, raw.periods :]) - prepared.offset
    sums = np.nancumsum(np.abs(raw.leaves), axis=1)
    sums[:, raw.steps :] -= sums[:, : -raw.steps].copy()
    best = sums.max(axis=1) / np.minimum((~np.isnan(raw.leaves)).sum(axis=1), raw.steps)
    return np.asarray(ratio(np.abs(level).mean(axis=1), best).clip(1, _MOST_GROWTH)[:, None])
