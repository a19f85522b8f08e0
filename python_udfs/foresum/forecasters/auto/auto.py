"""The default, in which no single reading or model decides. docs/auto.md tells it in words.

1. Preparation reads each leaf: its faults, its calendar, its steps.
2. `Auto` fits models to the prepared series, and their effects are put back.
3. `settle` blends that with plain members, which lean on few of those readings or none, weighs
   the readings that are still open, and checks the result against the history as it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from foresum.arrays import FloatArray
from foresum.forecasters.auto.blend import blend
from foresum.forecasters.auto.check import check
from foresum.forecasters.auto.level import Level
from foresum.forecasters.auto.members import plain_members
from foresum.forecasters.auto.models import by_kind
from foresum.forecasters.panels import by_group
from foresum.forecasters.protocol import Forecaster, Forecasts
from foresum.hierarchy.panel import Panel
from foresum.preparation.prepared import Note, Prepared
from foresum.preparation.raw import Raw

_SHORTEST_MONTH = 28  # days


class Auto(Forecaster):
    @property
    def wants_preparation(self) -> bool:
        return True

    @property
    def wants_blending(self) -> bool:
        return True

    def forecast(self, panel: Panel) -> Forecasts:
        def of_one_sort(own: Panel, _: int) -> Forecasts:
            if own.seasonless is None or not own.seasonless[0]:
                return by_kind(own)
            if (own.period_days or np.inf) < _SHORTEST_MONTH:
                return Level().forecast(own)
            return by_kind(replace(own, season_length=1), is_young=own.season_length > 1)

        sorts = np.zeros(len(panel)) if panel.seasonless is None else panel.seasonless
        return by_group(panel, sorts.astype(np.int64), of_one_sort)


@dataclass(frozen=True)
class Settled:
    """(leaves, steps) forecasts."""

    mean: FloatArray
    if_resumed: FloatArray  # should every line that has gone quiet sell again
    notes: list[Note]


def settle(
    raw: Raw, prepared: Prepared, model: FloatArray, spread: FloatArray, blended: bool
) -> Settled:
    """From a model's (leaves, steps) means and standard deviations, with their effects put back."""
    raw = replace(raw, leaves=np.where(np.isnan(prepared.adjusted), np.nan, raw.leaves))
    if blended:
        model = blend(model, spread, plain_members(raw, prepared, model), prepared.recovery)
    mean, notes = check(raw, prepared, np.where(prepared.idle, 0.0, model), spread)
    mean = mean * (1 + prepared.usual_excess)
    return Settled(mean * prepared.resumes[:, None], mean, notes)
