"""Forecasts of series that form no hierarchy and have no dates: bare lists, and drivers."""

from dataclasses import replace

import numpy as np

from foresum.calendars.periods import Grain
from foresum.fitting.effects import put_back
from foresum.fitting.fallback import fit_panel
from foresum.forecasters.auto.two_seasons import TwoSeasons, has_two_seasons
from foresum.forecasters.chain import Chain, joined
from foresum.forecasters.counts import SMALL, are_counts, as_counts
from foresum.forecasters.panels import by_group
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
    if not prepared:
        return fit_panel(chain, panel, workers)

    def of_one_sort(own: Panel, first: int) -> Forecasts:
        if not sorts[first]:
            return _fit_prepared(chain, own, workers)
        found = fit_panel([(chain[0][0], TwoSeasons()), *chain[1:]], own, workers)
        floor = np.where(own.lowest < 0, -np.inf, 0.0)[:, None]
        bounds = np.maximum(found.bounds, floor[:, None])
        return replace(found, mean=np.maximum(found.mean, floor), bounds=bounds)

    sorts = has_two_seasons(panel) & chain[0][1].wants_blending
    return by_group(panel, sorts.astype(np.int64), of_one_sort)


def _fit_prepared(chain: Chain, panel: Panel, workers: Workers) -> Forecasts:
    """A season of 7 or 52 is taken for days or weeks, whose year can be found without its dates."""
    m, hierarchy = panel.season_length, Hierarchy.unrelated(len(panel))
    grain, length = _GRAINS.get(m, (None, 0))
    days = _ANY_DAY + length * np.arange(-panel.periods, panel.horizon + 1) if grain else None
    raw = Raw(hierarchy, panel.values, panel.horizon, m, pace_of(grain, m), days)
    ready = prepare(raw, workers)
    adjusted = replace(
        panel, values=ready.adjusted, days=days, seasonless=ready.seasonless, made_up=ready.filled
    )
    fitted = {1: fit_panel(chain, adjusted, workers)}
    blends = chain[0][1].wants_blending
    by_span, settled = put_back(raw, ready, fitted, blends, workers.threads)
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
    mean = np.maximum(found.mean, raw.floor)
    small = (are_counts(panel.values) & blends)[:, None] & (mean < SMALL) & (chances[:, 0] == 1)
    by_step = bounds.swapaxes(1, 2)
    by_step[small] = as_counts(by_step[small], PROBABILITIES, mean[small], found.variance[small])
    return replace(found, mean=mean)
