"""Base forecasts: one model fitted to every series of a hierarchy at every span."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, known_mean, ratio
from foresum.forecasters.fallback import Chain, fit_with_fallback
from foresum.forecasters.protocol import Fit, Forecaster, Task
from foresum.forecasters.workers import Workers
from foresum.hierarchy.history import History
from foresum.hierarchy.temporal import Horizon, block_season, future_blocks, past_blocks

# With fewer blocks the residual variance is too rough to weigh a span's forecast by.
FEWEST_BLOCKS = 4


@dataclass(frozen=True)
class Model:
    """One entry of a job's `models`."""

    name: str
    chain: Chain
    by_level: Mapping[str, Chain] = field(default_factory=dict)


class Summary(NamedTuple):
    """What is kept of a fit besides its numbers."""

    name: str
    parameters: Mapping[str, float]
    aicc: float | None
    fallback_reason: str | None
    form: Forecaster | None = None


@dataclass(frozen=True)
class BaseForecasts:
    horizon: Horizon
    mean: FloatArray  # (series, slots)
    variance: FloatArray  # (series, slots)
    response: FloatArray  # (series, steps)
    shocks: FloatArray  # (series, periods)
    residuals: dict[int, FloatArray] = field(default_factory=dict)  # span -> (series, blocks)
    summaries: dict[int, list[Summary]] = field(default_factory=dict)  # span -> one per series

    def with_errors(self, residuals: FloatArray) -> "BaseForecasts":
        """The same dynamics, driven by other (series, periods) one-step errors."""
        first = self.variance[:, self.horizon.finest.start]
        factor = ratio(known_mean(residuals**2), first)
        return replace(self, variance=self.variance * factor[:, None], shocks=residuals)


# The model chosen earlier for each series, by span.
Forms = Mapping[int, list[Forecaster | None]]


def fit_hierarchy(
    model: Model,
    history: History,
    horizon: Horizon,
    season_length: int,
    workers: Workers,
    forms: Forms | None = None,
) -> BaseForecasts:
    """Fit each series from its own first period. `forms` are estimated again, not chosen again."""
    size = history.hierarchy.size
    base = BaseForecasts(
        horizon,
        mean=np.empty((size, horizon.size)),
        variance=np.empty((size, horizon.size)),
        response=np.empty((size, horizon.steps)),
        shocks=np.full((size, history.periods), np.nan),
    )
    for span in reversed(horizon.spans):
        blocks = past_blocks(history.values, span)
        counts = np.count_nonzero(~np.isnan(blocks), axis=1)
        _start_from_finest(base, span, blocks)
        fitted = np.flatnonzero(counts >= (FEWEST_BLOCKS if span > 1 else 1))
        season, steps = block_season(season_length, span), horizon.steps // span
        work = []
        for row in fitted:
            chain = model.by_level.get(history.hierarchy.levels[row], model.chain)
            if forms and (form := forms[span][row]):
                chain = [(chain[0][0], form), *chain]
            work.append((chain, Task(blocks[row, -counts[row] :], season, steps)))
        workers.advance(size - len(fitted))
        for row, fit in zip(fitted, workers.map(fit_one, work), strict=True):
            _record(base, span, int(row), fit)
    return base


def fit_one(work: tuple[Chain, Task]) -> Fit:
    return fit_with_fallback(*work)


def _start_from_finest(base: BaseForecasts, span: int, blocks: FloatArray) -> None:
    """Fill a span with the finest forecasts summed, which stay for series too short to fit."""
    reason = f"fewer than {FEWEST_BLOCKS} whole blocks of {span} periods"
    base.summaries[span] = [Summary("sum of span 1", {}, None, reason)] * len(blocks)
    base.residuals[span] = np.full(blocks.shape, np.nan)
    if span > 1:
        for values in (base.mean, base.variance):
            values[:, base.horizon.slots(span)] = future_blocks(
                values[:, base.horizon.finest], span
            )


def _record(base: BaseForecasts, span: int, row: int, fit: Fit) -> None:
    slots, seen = base.horizon.slots(span), slice(-len(fit.residuals), None)
    base.mean[row, slots], base.variance[row, slots] = fit.mean, fit.variance
    base.residuals[span][row, seen] = fit.residuals
    base.summaries[span][row] = Summary(
        fit.name, fit.parameters, fit.aicc, fit.fallback_reason, fit.form
    )
    if span == 1:
        base.response[row], base.shocks[row, seen] = fit.response, fit.shocks
