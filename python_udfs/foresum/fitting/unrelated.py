"""Forecasts of series that form no hierarchy and have no dates: bare lists, and drivers."""

from dataclasses import replace

import numpy as np

from foresum.calendars.periods import Grain
from foresum.fitting.effects import put_back
from foresum.fitting.fallback import fit_panel
from foresum.forecasters.chain import Chain, joined
from foresum.forecasters.protocol import PROBABILITIES, Forecasts
from foresum.hierarchy.panel import Panel
from foresum.hierarchy.series import Hierarchy
from foresum.preparation.pace import pace_of
from foresum.preparation.prepare import prepare
from foresum.preparation.raw import Raw
from foresum.runtime.workers import Workers

_GRAINS: dict[int, tuple[Grain, int]] = {7: ("day", 1), 52: ("week", 7)}
_ANY_DAY = np.datetime64("2001-01-01")


def fit_unrelated(chain: Chain, panel: Panel, workers: Workers, prepared: bool) -> Forecasts:
    """A season of 7 or 52 is taken for days or weeks, whose year can be found without its dates."""
    if not prepared:
        return fit_panel(chain, panel, workers)
    m, hierarchy = panel.season_length, Hierarchy.unrelated(len(panel))
    grain, length = _GRAINS.get(m, (None, 0))
    days = _ANY_DAY + length * np.arange(-panel.periods, panel.horizon + 1) if grain else None
    raw = Raw(hierarchy, panel.values, panel.horizon, m, pace_of(grain, m), days)
    ready = prepare(raw, workers)
    adjusted = replace(
        panel, values=ready.adjusted, days=days, seasonless=ready.seasonless, made_up=ready.filled
    )
    fitted = {1: fit_panel(chain, adjusted, workers)}
    by_span, settled = put_back(raw, ready, fitted, chain[0][1].wants_blending)
    found, chances = by_span[1], ready.resumes[:, None, None]
    # The bounds of a line that has gone quiet take in each outcome that is likely enough.
    bounds, resumed = found.bounds, found.bounds + (settled.if_resumed - found.mean)[:, None]
    has_ended = PROBABILITIES[:, None] < 1 - chances
    bounds[:] = np.where(has_ended, np.minimum(bounds, 0), resumed)
    for note in ready.notes + settled.notes:
        if note.leaf is not None:
            summary = found.summaries[note.leaf]
            reason = joined([summary.fallback_reason, note.what])
            found.summaries[note.leaf] = summary._replace(fallback_reason=reason)
    return replace(found, mean=np.maximum(found.mean, raw.floor))
