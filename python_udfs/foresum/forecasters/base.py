"""Base forecasts: one model fitted to every series of a hierarchy at every span."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from foresum.arrays import FloatArray, IntArray, known_mean, ratio
from foresum.forecasters.driver_panel import OriginDrivers
from foresum.forecasters.fallback import Chain, fit_together, fit_with_fallback
from foresum.forecasters.protocol import Coefficient, Fit, Forecaster, JointForecaster, Task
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

    @property
    def forecasters(self) -> Chain:
        return [link for chain in (self.chain, *self.by_level.values()) for link in chain]


@dataclass(frozen=True)
class Context:
    """What some models need besides a series' own values. Series are numbered as in the job."""

    names: Sequence[str] = ()
    groups: Sequence[IntArray] = ()
    drivers: OriginDrivers | None = None
    kept: IntArray | None = None  # those numbers, if the history holds only some of the series


class Summary(NamedTuple):
    """What is kept of a fit besides its numbers."""

    name: str
    parameters: Mapping[str, float]
    aicc: float | None
    fallback_reason: str | None
    form: Forecaster | None = None
    coefficients: tuple[Coefficient, ...] = ()


@dataclass(frozen=True)
class BaseForecasts:
    horizon: Horizon
    mean: FloatArray  # (series, slots)
    variance: FloatArray  # (series, slots)
    response: FloatArray  # (series, steps)
    shocks: FloatArray  # (series, periods)
    scenarios: FloatArray  # (series, slots, scenarios); NaN where the model has no drivers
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
    context: Context,
    forms: Forms | None = None,
) -> BaseForecasts:
    """Fit each series from its own first period. `forms` are estimated again, not chosen again."""
    size, drivers = history.hierarchy.size, context.drivers
    numbers = np.arange(size) if context.kept is None else context.kept
    base = BaseForecasts(
        horizon,
        mean=np.empty((size, horizon.size)),
        variance=np.empty((size, horizon.size)),
        response=np.empty((size, horizon.steps)),
        shocks=np.full((size, history.periods), np.nan),
        scenarios=np.full((size, horizon.size, len(drivers.paths) - 1 if drivers else 0), np.nan),
    )
    group_of = {int(series): group for group, own in enumerate(context.groups) for series in own}
    for span in reversed(horizon.spans):
        blocks = past_blocks(history.values, span)
        counts = np.count_nonzero(~np.isnan(blocks), axis=1)
        _start_from_finest(base, span, blocks)
        season, steps = block_season(season_length, span), horizon.steps // span
        alone: dict[int, tuple[Chain, Task]] = {}
        together: dict[tuple[int, int], list[int]] = {}
        for row in np.flatnonzero(counts >= (FEWEST_BLOCKS if span > 1 else 1)).tolist():
            chain = model.by_level.get(history.hierarchy.levels[row], model.chain)
            if isinstance(chain[0][1], JointForecaster) and numbers[row] in group_of:
                together.setdefault((group_of[numbers[row]], id(chain)), []).append(row)
            elif forms and (form := forms[span][row]):
                chain = [(chain[0][0], form), *chain]
            own = drivers.of(numbers[row], span, counts[row]) if drivers else None
            alone[row] = chain, Task(blocks[row, -counts[row] :], season, steps, own)
        groups = [
            (
                alone[rows[0]][0],
                [alone.pop(row)[1] for row in rows],
                [context.names[i] for i in numbers[rows]],
            )
            for rows in together.values()
        ]
        workers.advance(size - len(alone) - len(groups))
        for row, fit in zip(alone, workers.map(fit_one, list(alone.values())), strict=True):
            _record(base, span, row, fit)
        for rows, fits in zip(together.values(), workers.map(_fit_group, groups), strict=True):
            for row, fit in zip(rows, fits, strict=True):
                _record(base, span, row, fit)
    return base


def _fit_group(work: tuple[Chain, list[Task], list[str]]) -> list[Fit]:
    return fit_together(*work)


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
        fit.name, fit.parameters, fit.aicc, fit.fallback_reason, fit.form, fit.coefficients
    )
    if fit.scenarios is not None:
        base.scenarios[row, slots] = fit.scenarios.T
    if span == 1:
        base.response[row], base.shocks[row, seen] = fit.response, fit.shocks
