"""A noisy series as a share of its total, whose trend and season are far easier to see."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from foresum.arrays import FloatArray, known_mean, ratio
from foresum.forecasters.protocol import Forecasts
from foresum.preparation.prepared import Prepared
from foresum.preparation.raw import Raw

_YEARS_KEPT, _A_YEAR_OLDER = 15, 0.86  # and the weight that each one loses
_LEVEL_YEARS = 0.7  # the reach of the level that a season is measured from
_RATES = np.array([0.03, 0.06, 0.12, 0.25, 0.5, 0.8])  # at which a share may be smoothed
_DECISIVE = 30.0  # the power of a rate's errors that gives its odds
_HALF_LIFE, _RECENT = 48, 36  # periods, of past errors; and those that show how noisy a leaf is
_NOISY = 0.1  # one-step errors, over a leaf's size, at which it follows the total by half
_MOST = 0.9  # of the way that it goes
_NOISY_ENOUGH = 0.6  # of that way, from which a leaf's own trend counts for nothing
_WIDEST_GAP = 0.1  # of the leaves' sum. More than that is no trend that they missed.


class Following(NamedTuple):
    found: Forecasts
    weights: FloatArray | None = None  # (leaves, 1) how far each went


def following_the_total(raw: Raw, prepared: Prepared, found: Forecasts) -> Following:
    """Each series' model, moved towards its usual share of the total's.

    A noisy leaf's own model finds no trend, so the sum of many misses one that is plain in the
    total. A leaf goes the further the noisier it is, and the steadier its share has been.
    """
    if not raw.is_related or raw.pace.is_fine:
        return Following(found)
    hierarchy, year = raw.hierarchy, raw.pace.cycle
    top, kept = hierarchy.depths.argmin(), slice(-max(_YEARS_KEPT * year, _RECENT), None)
    y = prepared.like_for_like(hierarchy, 1)[:, kept]
    total, seasonless = y[top], prepared.seasonless_series(hierarchy)
    shares, periods = ratio(y, total, np.nan), len(total)
    has_season = not seasonless[top]
    season = _season(shares, year if has_season else 1)
    season = season[:, np.arange(periods + raw.steps) % season.shape[1]]
    tried = [_smoothed(shares, total, season[:, :periods], rate, raw.steps) for rate in _RATES]
    latest, errors, squares = np.stack(tried, axis=1)
    logs = np.log(np.array([errors, errors.sum(axis=1, keepdims=True) + 0 * errors]).clip(1e-300))
    odds = softmax(-_DECISIVE * logs.sum(axis=0), axis=0)

    own = known_mean(found.residuals[:, -_RECENT:] ** 2)
    noisy = ratio(own, own + (_NOISY * known_mean(y[:, -_RECENT:])) ** 2)
    steady = (1 - _RATES @ odds) ** 2 * ratio(own, (odds * squares).sum(axis=0), 1.0).clip(0, 1)
    # A young leaf has had its season taken out, so is no steady part of a total that has not.
    weights = _MOST * noisy * steady * ~(has_season & seasonless)
    weights *= ~(np.minimum(y, total) < 0).any(axis=1)  # a share has no meaning below zero
    followed = (odds * latest).sum(axis=0)[:, None] * season[:, periods:] * found.mean[top].clip(0)
    moves = np.nan_to_num(weights[:, None] * (followed - found.mean))
    moved = replace(found, mean=found.mean + moves, bounds=found.bounds + moves[:, None])
    return Following(moved, np.nan_to_num(weights[hierarchy.leaves, None]))


def closing_the_gap(leaves: FloatArray, total: FloatArray, weights: FloatArray) -> FloatArray:
    """Factors that take noisy (leaves, steps) forecasts the rest of the way to the total."""
    line = np.vander(np.linspace(-1, 1, len(total)), 2)
    gap = line @ np.linalg.pinv(line) @ (total - leaves.sum(axis=0))
    gap = ratio(gap, leaves.sum(axis=0).mean(keepdims=True)).clip(-_WIDEST_GAP, _WIDEST_GAP)
    return np.asarray(1 + np.minimum(weights / _NOISY_ENOUGH, 1) * gap)


def _season(shares: FloatArray, year: int) -> FloatArray:
    """(series, year): how each one's season differs from the total's, less what noise explains."""
    if year == 1:
        return np.ones((len(shares), 1))
    is_known, time = ~np.isnan(shares), np.arange(shares.shape[1])
    near = np.exp(-0.5 * ((time[:, None] - time) / (_LEVEL_YEARS * year)) ** 2)
    level, phases = ratio(np.nan_to_num(shares) @ near, is_known @ near), np.eye(year)[time % year]
    away = ratio(np.nan_to_num(shares), level, 1.0) - 1
    weights = _A_YEAR_OLDER ** (time[::-1] / year) * is_known * level
    usual = ratio(weights * away @ phases, weights @ phases)
    years = ratio((weights @ phases) ** 2, weights**2 @ phases, 1.0)
    left = ratio((weights * (away - usual @ phases.T) ** 2).sum(axis=1), weights.sum(axis=1))
    noise = left[:, None] / np.maximum(years - 1, 0.5)
    signal = (usual**2 - noise).mean(axis=1, keepdims=True).clip(0)
    return 1 + usual * ratio(signal, signal + noise)


def _smoothed(
    shares: FloatArray, total: FloatArray, season: FloatArray, rate: float, steps: int
) -> FloatArray:
    """(3, series): the latest share, its errors over the horizon, and a step's mean square."""
    time = np.arange(len(total))
    memory = np.triu((1 - rate) ** np.abs(time[:, None] - time))
    level = ratio(np.nan_to_num(shares) @ memory, season * ~np.isnan(shares) @ memory, np.nan)

    def errors(lead: int) -> FloatArray:
        return (shares[:, lead:] - level[:, :-lead] * season[:, lead:]) * total[lead:]

    fading = 0.5 ** (time[::-1] / _HALF_LIFE)
    leads = np.unique(np.linspace(0, steps, 4).astype(np.int64).clip(1))
    summed = sum(np.nan_to_num(np.abs(errors(lead))) @ fading[lead:] for lead in leads)
    return np.array([level[:, -1], summed, known_mean(errors(1)[:, -_RECENT:] ** 2)])
