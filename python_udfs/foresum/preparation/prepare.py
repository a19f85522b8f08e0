"""From a history to the series that are fitted: the readings, joined."""

from dataclasses import replace

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.errors import ForesumError
from foresum.preparation.effects import read_effects
from foresum.preparation.excess import usual_excess
from foresum.preparation.faults import read_faults
from foresum.preparation.pace import YOUNG_YEARS
from foresum.preparation.prepared import LEVEL, SEASON, Change, Note, Prepared
from foresum.preparation.raw import Raw
from foresum.preparation.recovery import read_recovery
from foresum.preparation.regression.regressors import regressors_of
from foresum.preparation.spikes import read_spikes
from foresum.runtime.workers import Workers

_LARGEST_EFFECT = 6.0  # in logs
_RUINED = 1000.0  # times a leaf's largest value, which no step or season accounts for


def prepare(raw: Raw, workers: Workers) -> Prepared:
    """A leaf that cannot be prepared, for whatever reason, is left as it is and costs no other."""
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
    in_event = regressors.in_event(n)
    faults = read_faults(raw, in_event)
    effects = read_effects(raw, faults.usable(y), regressors, workers)
    changes = faults.changes + read_spikes(raw, faults, effects, in_event)
    filled = (changes != Change.NONE) | faults.idle[:, :n]
    # In logs and less every effect, with the level in place of each fault.
    plain = np.where(filled, effects.level, effects.observed)
    trend, bridge = read_recovery(raw, faults, effects, plain)
    plain = np.where(np.isnan(bridge), plain, bridge)

    is_cut = np.cumsum((faults.changes == Change.NONE) & ~np.isnan(y), axis=1) == 0
    is_closed = ((changes == Change.CLOSED).any(axis=1) | is_cut.all(axis=1))[:, None]
    is_young = np.count_nonzero(~is_cut, axis=1) < YOUNG_YEARS * raw.season_length
    seasonless = raw.pace.is_fine | is_young
    # With enough short seasons, a forecaster fits them better itself.
    left_in = np.where(seasonless[:, None], 0.0, effects.season)
    removed = (effects.calendar - left_in + trend)[:, None] + effects.driven

    used = np.maximum(effects.as_values(plain + effects.known[:, :n]), raw.floor)
    adjusted = effects.as_values(plain + (left_in - trend)[:, :n])
    adjusted = adjusted if raw.pace.is_fine else np.maximum(adjusted, raw.floor)
    adjusted = np.where(~filled & (removed[:, 0, :n] == 0), y, adjusted)  # to the last digit
    components = effects.components | {LEVEL: trend[:, n:]}
    components[SEASON] = components[SEASON] - left_in[:, n:]
    return Prepared(
        adjusted=np.where(is_closed, 0 * np.abs(y), np.where(is_cut, np.nan, adjusted)),
        changes=changes,
        filled=filled,
        used=np.where(is_cut | (changes == Change.CLOSED), np.nan, used),
        offset=effects.offset,
        dated=_bounded(effects.known - effects.season + effects.steps),
        factors=np.exp(_bounded(removed[:, :, n:])),
        idle=faults.idle[:, n:] | is_closed,
        resumes=faults.resumes,
        usual_excess=usual_excess(raw, used, changes),
        seasonless=seasonless,
        recovery=np.abs(trend[:, n:] - trend[:, n - 1 : n]),
        components=components,
        slopes=effects.slopes,
        notes=faults.notes,
    )


def _bounded(logs: FloatArray) -> FloatArray:
    return logs.clip(-_LARGEST_EFFECT, _LARGEST_EFFECT)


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
