"""The last net: each series' forecast against the most that it, or its siblings, have ever done."""

from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, known_mean, known_median, ratio
from foresum.preparation.prepared import Note, Prepared
from foresum.preparation.raw import Raw

# Drivers and holidays can explain a new record only as well as they explain the past. With errors
# of this share of a leaf's size, half of the way past its limit is believed, in logs.
_NOISY = 0.1
_MOST_GROWTH = _MOST_EXPLAINED = 10.0  # times the record, by the level and by those effects
_WORTH_SAYING = 1 / 3  # of a forecast taken off
_ADVICE = "If you know better, set overrides"


class _Claim(NamedTuple):
    """Sizes, with a row per series."""

    past: FloatArray  # (series, time); NaN before a series starts
    mean: FloatArray  # (series, steps)
    level: FloatArray  # the same, less holidays and drivers
    spread: FloatArray


def check(
    raw: Raw, prepared: Prepared, mean: FloatArray, spread: FloatArray
) -> tuple[FloatArray, list[Note]]:
    """The (leaves, steps) forecasts, cut where they or their sums are past belief."""
    level = (mean + prepared.offset) * np.exp(-prepared.dated[:, raw.periods :]) - prepared.offset
    claim = _Claim(np.abs(raw.leaves), np.abs(mean), np.abs(level), spread)
    record = np.fmax.reduce(claim.past, axis=1, keepdims=True)
    kept = _believed(claim, np.fmax(record, _peak_of_siblings(raw, claim.past, record)))
    kept *= _believed_in_sums(raw, _Claim(claim.past, *(kept * own for own in claim[1:])))
    notes = []
    for leaf in np.flatnonzero(kept.min(axis=1) < 1 - _WORTH_SAYING).tolist():
        step = kept[leaf].argmin()
        highest, cut = claim.mean[leaf, step], claim.mean[leaf, step] * kept[leaf, step]
        why = f"its history has nothing over {record[leaf, 0]:,.6g}"
        why = why if highest > record[leaf, 0] else "it took a parent far past its record"
        text = f"its forecast reached {highest:,.6g} where {why}, and was cut to {cut:,.6g}"
        notes.append(Note("warning", "implausible", text, leaf, _ADVICE))
    return mean * kept, notes


def _believed(claim: _Claim, peak: FloatArray) -> FloatArray:
    """The share of each forecast that stands, beside the (series, 1) most that is usual."""
    excess = np.maximum(ratio(claim.mean, peak * _growth(claim)), 1)
    noise = np.nan_to_num(np.fmin.reduce(ratio(claim.spread, claim.mean, np.nan), axis=1))[:, None]
    explained = excess ** (1 / (1 + (noise / _NOISY) ** 2))
    return np.asarray(np.minimum(explained, _MOST_EXPLAINED) / excess)


def _believed_in_sums(raw: Raw, leaves: _Claim) -> FloatArray:
    """Leaves that have each peaked alone may be forecast to peak together. All then give way."""
    members, kept = raw.hierarchy.aggregation, np.ones(leaves.mean.shape)
    sums = _Claim(*(members @ np.nan_to_num(own) for own in leaves))
    # Like for like: a peak that three shops reached would be higher with today's twelve.
    sizes = np.nan_to_num(known_mean(leaves.past[:, -raw.pace.cycle :]))[:, None]
    opened = members @ (sizes * ~np.isnan(leaves.past))
    sums = sums._replace(past=sums.past * ratio(opened[:, -1:], opened, 1.0))
    believed = _believed(sums, sums.past.max(axis=1, keepdims=True))
    # A young aggregate may peak as older ones do, unless there are none.
    has_seen_a_year = (sums.past[:, : 1 - raw.pace.cycle or None] > 0).any(axis=1)
    is_held = has_seen_a_year | ~has_seen_a_year.any()
    for row in np.flatnonzero((believed < 1).any(axis=1) & is_held):
        own = members.indices[members.indptr[row] : members.indptr[row + 1]]
        if len(own) > 1:
            kept[own] = np.minimum(kept[own], believed[row])
    return kept


def _peak_of_siblings(raw: Raw, past: FloatArray, record: FloatArray) -> FloatArray:
    """A leaf under a year old has not met every holiday or offer, so may peak as the others do."""
    is_young = np.count_nonzero(~np.isnan(past), axis=1, keepdims=True) < raw.pace.cycle
    usual = known_mean(past[:, -raw.pace.cycle :])[:, None]
    typical = known_median(np.where(is_young, np.nan, ratio(record, usual, np.nan)), axis=0)
    return np.asarray((is_young & raw.is_related) * usual * typical)


def _growth(claim: _Claim) -> FloatArray:
    """How far the forecast's level is over the best stretch of its length."""
    steps, sums = claim.mean.shape[1], np.nancumsum(claim.past, axis=1)
    sums[:, steps:] -= sums[:, :-steps].copy()
    best = sums.max(axis=1) / np.minimum((~np.isnan(claim.past)).sum(axis=1), steps)
    return np.asarray(ratio(claim.level.mean(axis=1), best).clip(1, _MOST_GROWTH)[:, None])
