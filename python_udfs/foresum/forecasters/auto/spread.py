"""How unsure the blend is. A model's own spread is in-sample; the members' errors are not.

The figures were set on the proving ground, by the interval score.
"""

from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, ratio
from foresum.forecasters.auto.blend import Blend
from foresum.forecasters.auto.evidence import Evidence
from foresum.forecasters.auto.past import Past

_DEVIATION = 1.1  # in mean errors. It is 1.25 for one normal error, but a blend's is smaller.
_LEAST_SAY = 0.2  # that the members' errors have in the spread, when their share is nothing
_FEW_TRIALS = 2.0  # with which they count for half
_OF_DISSENT = 0.6  # of the members' mean distance from their mix, which is added
_WITHIN_A_WEEK = 0.5  # of a day's variance, which the errors of weeks do not show
_NARROWEST = 1 / 16  # of the model's variance: a few lucky trials do not make a series certain


class Spread(NamedTuple):
    """(series, steps), relative to a forecast's size."""

    tried: FloatArray  # the variance that the members' past errors show
    say: FloatArray  # how far that replaces the model's, from 0 to 1
    dissent: FloatArray  # the variance between the members
    is_daily: bool

    @classmethod
    def of(cls, seen: Evidence, mix: Blend, level: FloatArray, past: Past, steps: int) -> "Spread":
        """`level` is the blend's (series, blocks) forecast."""
        odds = mix.odds[: len(seen.misses), :, None] * (seen.misses > 0)
        misses, trials = (
            ratio((odds * own).sum(axis=0), odds.sum(axis=0)) for own in (seen.misses, seen.trials)
        )
        say = (_LEAST_SAY + (1 - _LEAST_SAY) * mix.share) * trials / (trials + _FEW_TRIALS)
        middle = np.einsum("ms,msb->sb", mix.odds, seen.gaps)
        between = np.einsum("ms,msb->sb", mix.odds, np.abs(seen.gaps - middle))
        dissent = (_OF_DISSENT * ratio(between, level).clip(0, 1)) ** 2
        by_block = (_DEVIATION * misses) ** 2, say, dissent
        tried, say, dissent = (past.as_periods(own, steps) for own in by_block)
        return cls(tried, say, dissent, past.block > 1)

    def variance(self, model: FloatArray, size: FloatArray) -> FloatArray:
        """From the model's, for forecasts of that `size`, which no deviation passes."""
        own = np.minimum(ratio(model, size**2), 1)
        tried = np.maximum(
            self.tried + self.is_daily * _WITHIN_A_WEEK * own[:, :1], _NARROWEST * own
        )
        return np.asarray((own ** (1 - self.say) * tried**self.say + self.dissent) * size**2)
