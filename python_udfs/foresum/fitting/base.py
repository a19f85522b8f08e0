"""Base forecasts: one model fitted to every series of a hierarchy at every span."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray
from foresum.fitting.basis import Basis
from foresum.fitting.components import leaf_components, summing_to
from foresum.fitting.drivers import DriverPaths
from foresum.fitting.effects import put_back
from foresum.fitting.fallback import fit_panel
from foresum.fitting.risk import Newcomers, QuietLines, shared_risk, widened_after_shock
from foresum.forecasters.auto.shares import following_the_total
from foresum.forecasters.chain import Chain, named_drivers
from foresum.forecasters.counts import are_counts
from foresum.forecasters.protocol import Forecaster, Forecasts, Summary
from foresum.hierarchy.panel import Panel, PanelDrivers
from foresum.hierarchy.temporal import Horizon, block_season, future_blocks, past_blocks
from foresum.preparation.prepare import fill_ignored, prepare
from foresum.preparation.prepared import Note, Prepared
from foresum.runtime.workers import Workers

# With fewer blocks the residual variance is too rough to weigh a span's forecast by.
FEWEST_BLOCKS = 4


@dataclass(frozen=True)
class Model:
    """One entry of a job's `models`."""

    name: str
    chain: Chain
    by_level: Mapping[str, Chain] = field(default_factory=dict)
    by_series: Mapping[str, Chain] = field(default_factory=dict)
    prepare: bool | None = None  # none leaves it to each forecaster

    @property
    def forecasters(self) -> Chain:
        return [
            link
            for chain in (self.chain, *self.by_level.values(), *self.by_series.values())
            for link in chain
        ]

    @property
    def uses_drivers(self) -> bool:
        return named_drivers(self.forecasters) is not None

    def prepares(self, level: str) -> bool:
        head = self.by_level.get(level, self.chain)[0][1]
        return head.wants_preparation if self.prepare is None else self.prepare

    def blends(self, level: str) -> bool:
        return self.by_level.get(level, self.chain)[0][1].wants_blending

    def counted(self, basis: Basis) -> BoolArray:
        """(series,) whose quantiles are to be whole numbers. Named models keep their own."""
        history = basis.lent.history
        hierarchy, known = history.hierarchy, np.where(history.estimated, np.nan, history.leaves)
        may_be = self.blends(hierarchy.levels[-1]) and basis.across_time != "mean"
        return ~hierarchy.any_leaf(~are_counts(known)) & may_be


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
    idle: BoolArray | None = None  # (leaves, steps) that are closed, and stay at zero
    shared_risk: FloatArray | None = None  # (series, steps)
    quiet: QuietLines | None = None
    newcomers: Newcomers | None = None
    prepared: Prepared | None = None
    notes: list[Note] = field(default_factory=list)
    components: dict[str, FloatArray] = field(default_factory=dict)  # of (leaves, steps) means
    companions: dict[str, "BaseForecasts"] = field(default_factory=dict)  # of other measures


# The model chosen earlier for each series, by span.
Forms = Mapping[int, list[Forecaster | None]]


def fit_hierarchy(
    model: Model, basis: Basis, workers: Workers, forms: Forms | None = None
) -> BaseForecasts:
    """Fit each series from its own first period. `forms` are estimated again, not chosen again."""
    history, horizon, drivers = basis.history, basis.horizon, None
    hierarchy = history.hierarchy
    prepares = {level: model.prepares(level) for level in hierarchy.structure.levels}
    wanted = np.array([prepares[level] for level in hierarchy.levels])
    if basis.drivers and (model.uses_drivers or wanted.any()):
        drivers = basis.drivers.completed(
            basis.periods, horizon.steps, basis.season_length, workers, not model.uses_drivers
        )
    prepared, risk, quiet, by_span, notes = None, None, None, {}, []
    if wanted.any():
        # A model that names drivers estimates them itself.
        raw = basis.raw(drivers.at_span(1) if drivers and not model.uses_drivers else None)
        if model.uses_drivers:
            raw = replace(raw, known=replace(raw.known, events=None))
        prepared = prepare(raw, workers)
        needed = wanted | (np.arange(hierarchy.size) >= hierarchy.leaves.start)
        by_span = _fit_spans(model, basis, prepared, drivers, needed, workers, forms)
        following = None
        if all(map(model.blends, prepares)) and wanted.all():
            by_span[1], following = following_the_total(raw, prepared, by_span[1])
        components = leaf_components(prepared, by_span[1].mean[hierarchy.leaves], basis)
        blends = model.blends(hierarchy.levels[-1])
        by_span, settled = put_back(raw, prepared, by_span, blends, workers.threads, following)
        has_a_year = np.count_nonzero(~np.isnan(prepared.adjusted), axis=1) >= raw.pace.cycle
        has_a_year &= raw.pace.cycle > 1
        components = summing_to(settled.mean, components, has_a_year[:, None] & ~prepared.idle)
        notes = settled.notes
        if wanted[-1] and (prepared.resumes < 1).any():
            quiet = QuietLines(prepared.resumes, settled.if_resumed)
        by_span[1] = widened_after_shock(prepared, by_span[1], raw.pace)
        risk = shared_risk(prepared, hierarchy, by_span[1], raw.pace) if wanted.all() else None
    if not wanted.all():
        filled = fill_ignored(basis.raw(None), workers)
        plain = _fit_spans(model, basis, filled, drivers, ~wanted, workers, forms)
        by_span = {k: plain[k].where(wanted, by_span[k]) if by_span else plain[k] for k in plain}
        prepared = prepared or filled
    parts = [by_span[span] for span in horizon.spans]
    return BaseForecasts(
        horizon,
        mean=np.hstack([part.mean for part in parts]),
        variance=np.hstack([part.variance for part in parts]),
        response=by_span[1].response,
        shocks=by_span[1].shocks,
        scenarios=np.hstack([part.scenarios.swapaxes(1, 2) for part in parts]),
        residuals={span: part.residuals for span, part in by_span.items()},
        summaries={span: part.summaries for span, part in by_span.items()},
        idle=prepared.idle & wanted[hierarchy.leaves, None] if prepared else None,
        shared_risk=risk,
        quiet=quiet,
        prepared=prepared,
        notes=(prepared.notes if prepared else []) + notes,
        components=components
        if wanted[-1]
        else leaf_components(None, by_span[1].mean[hierarchy.leaves], basis),
    )


def _fit_spans(
    model: Model,
    basis: Basis,
    prepared: Prepared | None,
    drivers: DriverPaths | None,
    wanted: BoolArray,
    workers: Workers,
    forms: Forms | None,
) -> dict[int, Forecasts]:
    """The `wanted` series, as prepared, at every span."""
    history, horizon, seasonless = basis.history, basis.horizon, None
    if prepared is None:
        values, filled = history.values, np.zeros(history.values.shape, np.bool_)
    else:
        filled = prepared.made_up(history.hierarchy)
        values = prepared.like_for_like(history.hierarchy, basis.pace.block)
        seasonless = prepared.seasonless_series(history.hierarchy)
    by_span: dict[int, Forecasts] = {}
    for span in reversed(horizon.spans):
        blocks = past_blocks(values, span)
        made_up = past_blocks(filled.astype(np.float64), span) > span / 2
        panel = Panel(
            blocks,
            block_season(basis.season_length, span),
            horizon.steps // span,
            basis.days(span),
            _panel_drivers(model, basis, drivers, span),
            basis.names,
            basis.groups,
            seasonless,
            basis.signed,
            made_up,
        )
        found = by_span[span] = (
            _summed(by_span[1], panel, span) if by_span else Forecasts.blank(panel)
        )
        fitted = np.flatnonzero(wanted & (panel.counts >= (FEWEST_BLOCKS if span > 1 else 1)))
        workers.advance(int(wanted.sum()) - len(fitted))
        for chain, rows in _chains(model, basis, fitted, forms[span] if forms else None):
            found.put(rows, fit_panel(chain, panel.rows(rows), workers))
        found.residuals[made_up] = found.shocks[made_up] = np.nan
    return by_span


def _panel_drivers(
    model: Model, basis: Basis, drivers: DriverPaths | None, span: int
) -> PanelDrivers | None:
    if drivers and model.uses_drivers:
        return basis.with_events(drivers.at_span(span), span)
    is_read = any(forecaster.reads_drivers for _, forecaster in model.forecasters)
    return drivers.at_span(span) if drivers and is_read else None


def _chains(
    model: Model, basis: Basis, rows: IntArray, forms: list[Forecaster | None] | None
) -> list[tuple[Chain, IntArray]]:
    """The rows, gathered by the chain of forecasters that each is fitted with."""
    gathered: dict[tuple[int, str], tuple[Chain, list[int]]] = {}
    for row in rows.tolist():
        chain = model.by_level.get(basis.history.hierarchy.levels[row], model.chain)
        chain = chain if basis.names is None else model.by_series.get(basis.names[row], chain)
        form = forms[row] if forms else None
        own = [(chain[0][0], form), *chain] if form else chain
        gathered.setdefault((id(chain), repr(form)), (own, []))[1].append(row)
    return [(chain, np.array(own_rows)) for chain, own_rows in gathered.values()]


def _summed(finest: Forecasts, panel: Panel, span: int) -> Forecasts:
    """The finest forecasts in blocks, which stay for the series that are too short to fit."""
    reason = f"fewer than {FEWEST_BLOCKS} whole blocks of {span} periods"
    return replace(
        Forecasts.blank(panel),
        mean=future_blocks(finest.mean, span),
        variance=future_blocks(finest.variance, span),
        summaries=[Summary("sum of span 1", fallback_reason=reason)] * len(panel),
    )
