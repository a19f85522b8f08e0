"""The default, in which no single reading or model decides. docs/auto.md tells it in words.

1. Preparation reads each leaf: its faults, its calendar, its steps.
2. `Auto` fits models to the prepared series, and their effects are put back.
3. `blended` holds that near plain forecasts, and mixes it with members that have a record.
4. `settle` weighs the readings that are still open, and checks the result against the history.
"""

from dataclasses import dataclass, replace

import numpy as np

from foresum.arrays import FloatArray, ratio
from foresum.forecasters.auto.blend import beyond_belief, blend
from foresum.forecasters.auto.check import check
from foresum.forecasters.auto.evidence import gather
from foresum.forecasters.auto.hold import hold
from foresum.forecasters.auto.level import Level
from foresum.forecasters.auto.models import by_kind
from foresum.forecasters.auto.past import Past
from foresum.forecasters.auto.spread import Spread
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
class Blended:
    leaves: FloatArray  # (leaves, steps) forecasts
    share: FloatArray  # (series, 1) that the members have
    view: FloatArray  # (series, steps) how far they take a series from its leaves, over their size
    spread: Spread


def blended(
    raw: Raw, prepared: Prepared, model: FloatArray, doubts: FloatArray, threads: int
) -> Blended:
    """From a model's (leaves, steps) means, and each series' deviation over its mean."""
    raw, hierarchy = _as_kept(raw, prepared), raw.hierarchy
    model, past = hold(raw, prepared, model), Past.of(raw, prepared)
    dated = np.exp(prepared.dated[:, raw.periods :])
    latest = np.nan_to_num(past.level[hierarchy.leaves, -1:])
    level = np.where(prepared.idle, latest, (model + prepared.offset) / dated)
    blocks = hierarchy.sum_up(past.as_blocks(level))
    seen = gather(raw, past, blocks, doubts * np.abs(blocks).mean(axis=1), threads)
    mix = blend(seen)
    spread = Spread.of(seen, mix, blocks + mix.pull, past, raw.steps)
    # No member can foresee a recovery, so they count for less as it goes on.
    sums = hierarchy.sum_up(level)
    settled = ratio(hierarchy.sum_up(level * np.exp(-prepared.recovery)), sums)
    pull = past.as_periods(mix.pull, raw.steps) * settled.clip(0, 1)
    pull -= beyond_belief(sums, pull, past, spread.tried)
    own = pull[hierarchy.leaves]
    view = ratio(pull - hierarchy.sum_up(own), hierarchy.sum_up(np.abs(level + own)))
    forecasts = model + own * dated
    return Blended(np.maximum(forecasts, np.minimum(model, raw.floor)), mix.share, view, spread)


@dataclass(frozen=True)
class Settled:
    """(leaves, steps) forecasts."""

    mean: FloatArray
    if_resumed: FloatArray  # should every line that has gone quiet sell again
    notes: list[Note]

    def times(self, factors: FloatArray) -> "Settled":
        return Settled(factors * self.mean, factors * self.if_resumed, self.notes)


def settle(raw: Raw, prepared: Prepared, mean: FloatArray, spread: FloatArray) -> Settled:
    """From (leaves, steps) means and standard deviations, with their effects put back."""
    mean, notes = check(
        _as_kept(raw, prepared), prepared, np.where(prepared.idle, 0.0, mean), spread
    )
    mean = mean * (1 + prepared.usual_excess)
    return Settled(mean * prepared.resumes[:, None], mean, notes)


def _as_kept(raw: Raw, prepared: Prepared) -> Raw:
    return replace(raw, leaves=np.where(np.isnan(prepared.adjusted), np.nan, raw.leaves))
