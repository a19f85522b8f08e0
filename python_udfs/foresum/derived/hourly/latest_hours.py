"""What the latest hours say of the next: a busy morning, or a warm last hour, carries on."""

from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, ratio
from foresum.derived.hourly.day_shapes import DayShapes
from foresum.fitting.basis import Basis

_TRIED = 28  # days that show how far
_CARRIES_ON, _FEW_DAYS = 0.5, 7.0  # of a morning's surprise, as if that had been seen so often
_QUIET = 0.2  # of the mean hour. One that is usually this small tells half as much.
_MOST_MEMORY, _MOST_GAP = 0.97, 0.5  # from one hour to the next; of the coming day's level


def rest_of_today(
    basis: Basis, shapes: DayShapes, forecast: FloatArray, factors: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """(leaves,) factors and shifts, from a day's forecast times `factors` to its rest."""
    assert basis.hours
    stop, is_over = basis.periods.stop, np.arange(24) < basis.hours.clock.hour[basis.hours.seen]
    signed = shapes.usual(np.array([stop]))[:, 0]
    typical, is_signed = np.abs(signed), basis.hours.is_signed
    over = ratio(typical @ is_over, typical.sum(axis=1))
    parts = (shapes.grid[:, -2 * _TRIED :] @ own for own in (is_over, ~is_over))
    early, late = (ratio(x[:, 7:] - x[:, :-7], np.abs(x).mean(axis=1)[:, None]) for x in parts)
    days = np.count_nonzero(early, axis=1)
    slope = ratio((early * late).sum(axis=1), (early**2).sum(axis=1)).clip(0, 1)
    slope = (days * slope + _FEW_DAYS * _CARRIES_ON * over) / (days + _FEW_DAYS)
    surprise = ratio(basis.hours.so_far(stop), over * factors * forecast, 1.0) - 1
    surprise[surprise == -1] = 0  # a leaf with nothing yet may just be late with its rows
    # Hours of both signs are no shares of their day, so those keep what is typical of them.
    shift = is_signed * (signed @ ~is_over - (1 - over) * signed.sum(axis=1))
    return factors * (1 - over) * (1 + ~is_signed * slope * surprise.clip(-0.9, 1)), shift


class LastHour(NamedTuple):
    """The hours ahead start at its level, and fade to their own day's."""

    level: FloatArray  # (leaves, 1) over what is typical then, and over the first day's level
    weights: FloatArray  # (leaves, hours ahead)

    @classmethod
    def of(cls, basis: Basis, shapes: DayShapes, first_level: FloatArray, count: int) -> "LastHour":
        """`first_level` is the (leaves, 1) first day's forecast, over what is typical of it."""
        assert basis.hours
        hours, stop, days = basis.hours, basis.periods.stop, min(_TRIED, shapes.grid.shape[1])
        usual = shapes.usual(np.arange(stop - days, stop + 1))
        seen = shapes.grid[:, -days:].reshape(len(usual), -1)
        quiet = _QUIET * np.abs(seen).mean(axis=1, keepdims=True)
        typical = usual[:, :-1].reshape(seen.shape)
        errors = ratio(seen - typical, np.abs(typical) + quiet)
        memory = ratio((errors[:, 1:] * errors[:, :-1]).sum(axis=1), (errors**2).sum(axis=1))
        day, hour = (own[hours.seen - 1] for own in (hours.clock.day, hours.clock.hour))
        last, typical = hours.values[:, -1:], usual[:, day - stop + days, hour, None]
        is_sound = (last > 0) & (typical > 0) & (first_level > 0) & ~hours.estimated[:, -1:]
        is_sound &= ~hours.is_signed[:, None]
        level = np.where(is_sound, ratio(last, typical * first_level), 1.0)
        fading = memory.clip(0, _MOST_MEMORY)[:, None] ** np.arange(1, count + 1)
        trust = is_sound * ratio(typical, typical + quiet)
        return cls(level.clip(1 - _MOST_GAP, 1 + _MOST_GAP), trust * fading)
