"""Every series gets a forecast: the model asked for, or the next one down, with the reason."""

import numpy as np

from foresum.arrays import IntArray
from foresum.errors import ForesumError
from foresum.forecasters.chain import Chain, joined, sound_forecasts
from foresum.forecasters.protocol import Forecaster, Forecasts, Summary
from foresum.forecasters.simple.naive import MovingAverage, Naive, SeasonalNaive
from foresum.hierarchy.panel import Panel
from foresum.runtime.workers import Workers

_LAST_RESORTS: Chain = (("seasonal_naive", SeasonalNaive()), ("naive", Naive()))


def fit_panel(chain: Chain, panel: Panel, workers: Workers) -> Forecasts:
    """`fit_with_fallback`, spread over the workers."""
    found, batches = Forecasts.blank(panel), chain[0][1].batches(panel)
    work = [(chain, panel.rows(rows)) for rows in batches]
    for rows, part in zip(batches, workers.map(fit_with_fallback, work), strict=True):
        found.put(rows, part)
        workers.advance(len(rows))
    return found


def fit_with_fallback(chain: Chain, panel: Panel) -> Forecasts:
    """Each series' first sound fit along `chain`, then along the naive methods."""
    found = Forecasts.blank(panel)
    reasons: list[list[str]] = [[] for _ in range(len(panel))]

    def descend(links: Chain, rows: IntArray) -> None:
        tried: list[Forecaster] = []
        for name, forecaster in (*links, *_LAST_RESORTS):
            if len(rows) and forecaster not in tried:
                tried.append(forecaster)
                found.put(rows, part := sound_forecasts(forecaster, panel.rows(rows)))
                rows = rows[part.failed]
                for row in rows:
                    reasons[row].append(f"{name}: {found.summaries[row].failure}")
        if len(rows):
            raise ForesumError(f"no model could be fitted: {'; '.join(reasons[rows[0]])}.")

    constant = (panel.counts > 1) & (panel.lowest == panel.highest)
    nearly_zero = (panel.counts > 6) & (panel.nonzero_counts <= 2) & ~constant
    nearly_zero &= chain[0][1].needs_variation
    for row in np.flatnonzero(nearly_zero).tolist():
        count = panel.nonzero_counts[row]
        reasons[row].append(f"{chain[0][0]}: all but {count} of the values are zero")
    descend([("naive", Naive())], np.flatnonzero(constant))
    descend([("moving_average", MovingAverage())], np.flatnonzero(nearly_zero))
    descend(chain, np.flatnonzero(~constant & ~nearly_zero))
    for row, (summary, own) in enumerate(zip(found.summaries, reasons, strict=True)):
        if constant[row]:
            found.summaries[row] = Summary("constant", fallback_reason="the series is constant")
        elif own:
            found.summaries[row] = summary._replace(
                fallback_reason=joined([*own, summary.fallback_reason])
            )
    return found
