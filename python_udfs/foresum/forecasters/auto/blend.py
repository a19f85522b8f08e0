"""The model and the plain members as one forecast. The figures were set on the proving ground."""

import numpy as np

from foresum.arrays import FloatArray, known_mean, ratio
from foresum.forecasters.auto.members import Members
from foresum.hierarchy.series import Hierarchy

# The model may go beyond every other member by these shares of its size, of the series' noise, and
# of the rise that a recovery is to bring, which no plain member can foresee.
_ROOM, _ROOM_FOR_NOISE, _ROOM_TO_RECOVER = 0.03, 0.1, 0.4
# Last year's weight, over the years of history. With few, the model knows little of the season.
_LAST_YEAR = 0.4
_FURTHEST = 1.0  # of the model's standard deviations: last year pulls no harder from further off
_SAY = 0.2  # of the size of the leaves that would give way to an aggregate


def blend(
    model: FloatArray, spread: FloatArray, members: Members, recovery: FloatArray
) -> FloatArray:
    """Hold the model within the others' range, and then draw it towards last year, grown."""
    low, high = (edge.reduce(members.forecasts) for edge in (np.fmin, np.fmax))
    room = (_ROOM + _ROOM_TO_RECOVER * recovery) * np.abs(model.clip(low, high))
    room += _ROOM_FOR_NOISE * members.noise
    held = model.clip(low - room, high + room)
    pull = np.nan_to_num(members.grown - held).clip(-_FURTHEST * spread, _FURTHEST * spread)
    return np.asarray(held + np.where(members.years >= 1, _LAST_YEAR / members.years, 0) * pull)


def say_of_aggregates(hierarchy: Hierarchy, mean: FloatArray, errors: FloatArray) -> FloatArray:
    """(series, steps): how far a series' own model may differ from the sum of its leaves.

    Reconciling hands a difference to the leaves by their squared errors. If one leaf has had wild
    errors, as at its launch, it takes the whole, so its size alone is the measure.
    """
    wild = np.nan_to_num(known_mean(errors**2))[:, None]
    wild = ratio(wild, wild.max(keepdims=True))
    shared_by = ratio(hierarchy.sum_up(wild), hierarchy.sum_up(wild**2))
    return _SAY * hierarchy.sum_up(wild * np.abs(mean)) * shared_by
