"""From a history to the series that are fitted: the readings, joined."""

from dataclasses import replace

import numpy as np

from foresum.arrays import BoolArray, IntArray
from foresum.errors import ForesumError
from foresum.preparation.effects import read_effects
from foresum.preparation.excess import usual_excess
from foresum.preparation.faults import read_faults
from foresum.preparation.prepared import LEVEL, SEASON, Change, Note, Prepared
from foresum.preparation.raw import Raw
from foresum.preparation.recovery import read_recovery
from foresum.preparation.regressors import regressors_of
from foresum.preparation.spikes import read_spikes
from foresum.runtime.workers import Workers

_LARGEST_EFFECT = 6.0  # in logs
_OWN_SEASONS = 3  # with which a forecaster fits a short season itself; fewer are better borrowed
_RUINED = 1000.0  # times a leaf's largest value, which no step or season accounts for


def prepare(raw: Raw, workers: Workers) -> Prepared:
    """A leaf that cannot be prepared, for whatever reason, is left as it is and costs no other."""
    with np.errstate(all="ignore"):
        try:
            found, failed = _prepared(raw, workers), np.zeros(len(raw.leaves), np.bool_)
        except (ForesumError, MemoryError):
            raise
        except Exception:
            failed = _culprits(raw, np.arange(len(raw.leaves)), workers)
            found = _prepared(_only(raw, ~failed), workers)
        failed |= _is_ruined(found, raw)
    if not failed.any():
        return found
    text = "it could not be prepared, so its history was fitted as it is"
    notes = [Note("warning", "unprepared", text, leaf) for leaf in np.flatnonzero(failed).tolist()]
    return replace(found.undone(failed, raw), notes=found.notes + notes)


def fill_ignored(raw: Raw, workers: Workers) -> Prepared | None:
    """The series as they are, but for the ignored periods. None if there are none."""
    if raw.known.ignored is None or not raw.known.ignored.any():
        return None
    found = prepare(replace(raw, clean=False), workers)
    adjusted = np.where(found.changes == Change.NONE, raw.leaves, found.used)
    return replace(found, adjusted=adjusted, seasonless=np.zeros_like(found.seasonless))


def _prepared(raw: Raw, workers: Workers) -> Prepared:
    y, n, regressors = raw.leaves, raw.periods, regressors_of(raw)
    faults = read_faults(raw, regressors.in_event(n))
    effects = read_effects(raw, faults.usable(y), regressors, workers)
    changes = faults.changes + read_spikes(raw, faults, effects, regressors.in_event(n))
    filled = (changes != Change.NONE) | faults.idle[:, :n]
    plain = np.where(filled, effects.level, effects.observed)
    trend, bridge = read_recovery(raw, faults, effects, plain)
    plain = np.where(np.isnan(bridge), plain, bridge)
    cut = np.cumsum((faults.changes == Change.NONE) & ~np.isnan(y), axis=1) == 0
    is_closed = ((changes == Change.CLOSED).any(axis=1) | cut.all(axis=1))[:, None]

    is_young = np.count_nonzero(~cut, axis=1) < _OWN_SEASONS * raw.season_length
    seasonless = raw.pace.is_fine | is_young
    left_in = np.where(seasonless[:, None], 0.0, effects.season)
    known, removed = effects.calendar + effects.driven[:, 0], effects.calendar - left_in + trend
    floor = np.where((y < 0).any(axis=1), -np.inf, 0.0)[:, None]
    used = np.maximum(np.exp(plain + known[:, :n]) - effects.offset, floor)
    adjusted = np.exp(plain + left_in[:, :n] - trend[:, :n]) - effects.offset
    # What nothing was done to stays itself, to the last digit.
    untouched = ~filled & (removed[:, :n] == 0) & (effects.driven[:, 0, :n] == 0)
    adjusted = np.where(untouched, y, adjusted if raw.pace.is_fine else np.maximum(adjusted, floor))

    components = effects.components | {LEVEL: trend[:, n:]}
    components[SEASON] = components[SEASON] - left_in[:, n:]
    future = removed[:, None, n:] + effects.driven[:, :, n:]
    is_fault = np.isin(changes, (Change.SPIKE, Change.DIP, Change.STOCK_OUT))
    return Prepared(
        adjusted=np.where(is_closed, 0 * np.abs(y), np.where(cut, np.nan, adjusted)),
        changes=changes,
        filled=filled,
        used=np.where(cut | (changes == Change.CLOSED), np.nan, used),
        offset=effects.offset,
        dated=(known - effects.season + effects.steps).clip(-_LARGEST_EFFECT, _LARGEST_EFFECT),
        factors=np.exp(future.clip(-_LARGEST_EFFECT, _LARGEST_EFFECT)),
        idle=faults.idle[:, n:] | is_closed,
        resumes=faults.resumes,
        usual_excess=usual_excess(raw, used, is_fault),
        seasonless=seasonless,
        recovery=np.abs(trend[:, n:] - trend[:, n - 1 : n]),
        components=components,
        slopes=effects.slopes,
        notes=faults.notes,
    )


def _is_ruined(found: Prepared, raw: Raw) -> BoolArray:
    sizes = np.abs(found.adjusted)
    has_begun = np.logical_or.accumulate(~np.isnan(sizes), axis=1)
    most = _RUINED * np.fmax.reduce(np.abs(raw.leaves) + found.offset, axis=1, keepdims=True)
    is_sound = ((sizes <= most) | ~has_begun).all(axis=1) & has_begun[:, -1]
    return np.asarray(~(is_sound & np.isfinite(found.factors).all(axis=(1, 2))))


def _culprits(raw: Raw, leaves: IntArray, workers: Workers) -> BoolArray:
    """Those among `leaves` on which preparation raises an error, found by halving."""
    flags = np.isin(np.arange(len(raw.leaves)), leaves)
    try:
        _prepared(_only(raw, flags), workers)
    except Exception:
        if len(leaves) == 1:
            return flags
        _prepared(_only(raw, flags & False), workers)  # an error that is no leaf's stops here
        first, second = np.array_split(leaves, 2)
        return _culprits(raw, first, workers) | _culprits(raw, second, workers)
    return flags & False


def _only(raw: Raw, leaves: BoolArray) -> Raw:
    return replace(raw, leaves=np.where(leaves[:, None], raw.leaves, 0.0))
