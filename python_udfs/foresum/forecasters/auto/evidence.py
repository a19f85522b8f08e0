"""What the members forecast, and how each has fared from earlier origins."""

from typing import NamedTuple

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray, interpolation, known_median, ratio
from foresum.forecasters.auto.learner import Learner
from foresum.forecasters.auto.past import Past
from foresum.forecasters.auto.trials import Tried
from foresum.preparation.pace import YEARS_FOR_DUMMIES, YOUNG_YEARS
from foresum.preparation.raw import Raw
from foresum.runtime.workers import on_threads

_FEW_TRIALS = 3.0  # with which a record counts for half
_SURE, _FAR = 2.0, 50.0  # a record in logs, and standard deviations, past which none says more
_AGES = (0.5, 12.0)  # years, outside which age says no more
_WIDENING = 0.3  # the power of the lead that errors grow by, past those that could be tried
# The members' greatest share. By days or weeks, the model knows more that they do not. They are
# weak with no season to offer, and on the rough level that such data has without its drivers.
_MOST, _MOST_IF_FINE, _MOST_IF_WEAK = 0.95, 0.7, 0.35
_SERIES_AT_ONCE = 500
_FEWEST_LEAVES = 10  # with fewer, a learner has too little to pool to be worth its time


class Evidence(NamedTuple):
    """A record is the log of a member's errors over the members' median's: less is better."""

    gaps: FloatArray  # (members, series, blocks) from the model to each member
    has: BoolArray  # (members, series)
    own: FloatArray  # (members, series) records
    job: FloatArray  # (members, 1) the mean record of the job's levels
    distance: FloatArray  # (members, series) the log of the gap, in the model's deviations
    age: FloatArray  # (series,) the log of its years, over those of a series that is just mature
    has_unfitted_season: BoolArray  # (series,)
    leads: FloatArray  # (blocks,) the root of the years ahead, less a half
    misses: FloatArray  # (plain members, series, blocks) past errors over the series' size
    trials: FloatArray  # how many those were
    most: float  # that the members may get together


def gather(raw: Raw, past: Past, model: FloatArray, spread: FloatArray, threads: int) -> Evidence:
    """Beside a model's (series, blocks) levels, and its (series,) mean standard deviation."""
    hierarchy, leads = raw.hierarchy, np.arange(1, model.shape[1] + 1)
    total = past.rows(np.array([hierarchy.depths.argmin()])) if raw.is_related else None
    learners = _learners(raw, past, total, len(leads))

    def of_some(start: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        own = past.rows(slice(start, start + _SERIES_AT_ONCE))
        now, earlier = (form(own, total, len(leads)) for form in (Tried.now, Tried.earlier))
        learnt, on_trial = now.middle * np.nan, earlier.middle * np.nan
        if learners:
            learnt = learners.whole.forecast(now)
            on_trial = learners.early.forecast(earlier, earlier.at[:, 0] >= learners.cut)
        return (
            np.concatenate([now.members, learnt[None]])[:, :, 0],
            _errors(earlier, np.concatenate([earlier.members, on_trial[None]])),
            _misses(earlier, leads),
        )

    starts = range(0, hierarchy.size, _SERIES_AT_ONCE)
    forecasts, errors, misses = zip(*on_threads(of_some, starts, threads), strict=True)
    gaps, tried = np.concatenate(forecasts, axis=1) - model, np.concatenate(errors, axis=2)
    sizes, trials = np.concatenate(misses, axis=2)
    has = np.asarray(~np.isnan(gaps).any(axis=2))
    gaps[~has] = 0.0
    by_level = [tried[:, :, hierarchy.levels == level] for level in hierarchy.structure.levels]
    pooled = [_record(own[0].sum(1), own[1].sum(1), own[2].max(1)) for own in by_level]
    counts = np.count_nonzero(hierarchy.any_leaf(~np.isnan(raw.leaves)), axis=1)
    years, ahead = counts / raw.pace.cycle, (leads - 0.5) / max(past.year, 4)
    return Evidence(
        gaps,
        has,
        own=_record(*tried),
        job=np.mean(pooled, axis=0)[:, None] * raw.is_related,
        distance=np.log1p(ratio(np.abs(gaps).mean(axis=2), spread, _FAR).clip(0, _FAR)),
        age=np.log(np.clip(years, *_AGES) / YOUNG_YEARS),
        has_unfitted_season=(years >= 1) & (years < YEARS_FOR_DUMMIES) & (not raw.pace.is_fine),
        leads=np.sqrt(np.minimum(ahead, 2)) - 0.5,
        misses=sizes,
        trials=trials,
        most=_most(raw),
    )


def _most(raw: Raw) -> float:
    if raw.pace.cycle == 1 or (raw.pace.is_fine and raw.drivers is not None):
        return _MOST_IF_WEAK
    return _MOST_IF_FINE if raw.pace.is_fine else _MOST


class _Learners(NamedTuple):
    whole: Learner
    early: Learner  # which has seen nothing after the block `cut`, and earns the other its record
    cut: int


def _learners(raw: Raw, past: Past, total: Past | None, blocks: int) -> _Learners | None:
    if total is None or len(raw.leaves) < _FEWEST_LEAVES:
        return None
    # Large leaves count for more, as they do in a sum, but not so much as to teach it alone.
    sizes = np.sqrt(np.nan_to_num(known_median(np.abs(past.level[:, -past.year :]))))
    sizes /= np.sqrt(raw.hierarchy.leaf_counts)
    luck = np.random.default_rng(0).exponential(size=len(sizes))
    rows = np.argsort(-sizes / luck, kind="stable")[:_SERIES_AT_ONCE]
    tried = Tried.earlier(past.rows(rows), total, blocks)
    weights = sizes[rows, None, None] * tried.weights
    cut = past.blocks - 1 - max(blocks // 2, past.year // 6, 2)
    early = Learner.taught(tried, weights * (tried.at + tried.leads <= cut))
    whole = early and Learner.taught(tried, weights)
    return _Learners(whole, early, cut) if early and whole else None


def _errors(tried: Tried, forecasts: FloatArray) -> FloatArray:
    """(3, members, series): the sums of its errors, of the median's beside them, and of trials."""
    errors, usual = (np.abs(own - tried.actual) for own in (forecasts, tried.middle))
    weights = tried.weights * ~np.isnan(errors)
    return np.array([(weights * np.nan_to_num(own)).sum(axis=(2, 3)) for own in (errors, usual, 1)])


def _misses(tried: Tried, leads: IntArray) -> FloatArray:
    """(2, plain members, series, leads): its errors over the series' size, and their number."""
    errors, middles = np.abs(tried.actual - tried.members), (tried.actual + tried.members) / 2
    weights, known = tried.weights * ~np.isnan(errors), tried.leads[0]
    sizes = ratio(*((weights * np.nan_to_num(own)).sum(axis=2) for own in (errors, middles)))
    counts = np.count_nonzero(weights, axis=2)
    for k in range(1, len(known)):
        widened = sizes[..., k - 1] * (known[k] / known[k - 1]) ** _WIDENING
        sizes[..., k] = np.where(counts[..., k], sizes[..., k], widened)
    return np.asarray(np.array([sizes, counts]) @ interpolation(known, leads))


def _record(errors: FloatArray, usual: FloatArray, trials: FloatArray) -> FloatArray:
    worse = ratio(errors, usual, 1.0) + np.exp(_SURE) * ((usual == 0) & (errors > 0))
    logs = np.log(worse.clip(np.exp(-_SURE), np.exp(_SURE)))
    return np.asarray(logs * trials / (trials + _FEW_TRIALS))
