"""foresum_intervals: every row that a job publishes, with its distribution and its scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import polars as pl

from foresum.arrays import BoolArray, FloatArray
from foresum.errors import ForesumError
from foresum.evaluate.backtest import LAST_YEAR
from foresum.evaluate.calibration import factor_grid
from foresum.evaluate.derived import Usual
from foresum.evaluate.intervals import distributions, leaf_paths
from foresum.evaluate.quantiles import Distribution
from foresum.evaluate.scenarios import scenario_change
from foresum.fitting.base import BaseForecasts
from foresum.forecasters.protocol import BOUNDS, PROBABILITIES
from foresum.frames import FLOATS, Relation, Schema, as_lists
from foresum.hierarchy.across_time import lengths
from foresum.jobs.job import Job, Overrides
from foresum.preparation.prepared import LEVEL
from foresum.reconcile.engine import Reconciliation
from foresum.reconcile.methods import Method
from foresum.warehouse.each_job import Stage, each_job, notes, outcomes_of
from foresum.warehouse.run import Run
from foresum.warehouse.stages import derived, planning
from foresum.warehouse.stages.base_forecasts import load_base, load_components
from foresum.warehouse.table import Table
from foresum.warehouse.templates import macros

_SCHEMA: Schema = {
    "scenario": pl.String,
    "grain": pl.String,
    "period": pl.Date,
    **dict.fromkeys(["forecast", "actual_to_date", *BOUNDS], pl.Float64),
    "quantile_values": FLOATS,
    "component": pl.String,
    "contribution": pl.Float64,
    "model_values": FLOATS,
    "override": pl.Float64,
    "is_pinned": pl.Boolean,
    "target_name": pl.String,
    **dict.fromkeys(["target", "expected", "chance"], pl.Float64),
    "path_values": FLOATS,
    "ratio": derived.RATIO,
    "hours": derived.HOURS,
    "clock": derived.CLOCK,
}
_COMPARED = ["series_index", "grain", "period", "forecast", *BOUNDS]


def sample_jobs(run: Run, winners: Relation) -> Relation:
    stage = partial(Stage, "intervals", _SCHEMA, is_last=True)
    if run.runtime.is_trial:
        return each_job(run, stage(lambda job: ()), {})
    scored = run.table("foresum_backtest_rows")
    compute = partial(_sample_job, run, scored, run.table(winners))
    return each_job(run, stage(compute), outcomes_of(scored))


def _sample_job(run: Run, backtests: Table, winners: Table, job: Job) -> Iterator[pl.DataFrame]:
    [(model, name)] = winners.where(job=job.name).select("model, method").fetchall()
    base = load_base(job, run.table("foresum_base_forecasts"), model)
    method = next(method for method in job.methods if method.name == name)
    learnt = backtests.where("calibration is not null", job=job.name, model=model, method=name)
    factors, of_derived = (
        {
            (level, k): factor
            for level, k, factor in rows.select("level, span, calibration").fetchall()
        }
        for rows in (learnt.where("derived is null"), learnt.where("derived is not null"))
    )
    grid = factor_grid(factors, job.hierarchy.deepest_levels, lengths(job.published.sums))
    entry = next(own for own in job.settings.parsed_models if own.name == model)
    counted = job.fitted_as(entry).counted(job.basis) & (model not in job.outside)
    forecast = _Forecast(job, base, method, grid, counted, run.threads)
    yield from _baseline(forecast)
    if job.trial.derived:
        yield from derived.published_rows(job, forecast.as_usual(), of_derived)
    components = load_components(job, run.table("foresum_base_forecasts"), model)
    yield from _components(job, components, forecast.reconciliation.published[job.hierarchy.leaves])
    yield from _scenarios(job, model, base, method)
    yield notes("warning", "lost_to_last_year", _against_last_year(job, backtests, model, name))


def _against_last_year(
    job: Job, backtests: Table, model: str, method: str
) -> list[tuple[None, str]]:
    scored = backtests.where("span = 1", "actual is not null", job=job.name)
    columns = f"model, method, origin, {macros().metrics()['wape'][1]}"
    rows = scored.select(columns, "group by all order by all").fetchall()
    ours, theirs = (
        {origin: wape for *own, origin, wape in rows if own == key}
        for key in ([model, method], [LAST_YEAR, LAST_YEAR])
    )
    shared = [origin for origin in ours if None not in (ours[origin], theirs.get(origin))]
    own, plain = (np.mean([errors[origin] for origin in shared] or 0) for errors in (ours, theirs))
    message = (
        f"in the backtest, repeating last year did better than the published forecast: an error "
        f"(WAPE) of {plain:.1f}% against {own:.1f}%"
    )
    return [(None, message)] if own > plain * 1.001 + 0.05 else []


@dataclass(frozen=True)
class _Forecast:
    """The published model and method, with its calibration."""

    job: Job
    base: BaseForecasts
    method: Method
    factors: FloatArray  # (series, published periods)
    counted: BoolArray
    threads: int

    @cached_property
    def reconciliation(self) -> Reconciliation:
        return Reconciliation(self.job.problem(self.base), self.method)

    def distributions(self) -> Iterator[Distribution]:
        return self._of(self.job.published.sums, self.factors)

    def as_usual(self) -> Usual:
        job, widths = self.job, np.empty(0)
        if job.basis.hours:  # whose last day may not be published
            days = np.eye(job.horizon.steps)[: job.settings.horizon + 1]
            runs = self._of(days, self.factors[:, :1].repeat(len(days), axis=1))
            widths = np.concatenate([np.diff(x.quantiles(PROBABILITIES[:2]))[..., 0] for x in runs])
        own = self.counted, job.published.sums, widths, job.settings.intervals
        return Usual(job.basis, self.base, self.reconciliation, *own, is_backtest=False)

    def _of(self, sums: FloatArray, factors: FloatArray) -> Iterator[Distribution]:
        sampler = self.job.settings.intervals.sampler(self.base)
        own = sums, factors, self.counted
        return distributions(self.reconciliation, sampler, *own, True, self.threads)

    def rows(self, found: Distribution) -> pl.DataFrame:
        wanted = np.concatenate([PROBABILITIES, self.job.settings.intervals.quantiles])
        to_date = self.job.published.to_date[found.rows, :, None]
        values = (found.quantiles(wanted) + to_date).reshape(-1, len(wanted))
        _require_finite(values)
        bounds, asked = np.hsplit(values, [len(BOUNDS)])
        frame = _summed(self.job, self.reconciliation.published, found.rows)
        return frame.with_columns(
            *map(pl.Series, BOUNDS, bounds.T), quantile_values=as_lists(asked)
        )


def _baseline(forecast: _Forecast) -> Iterator[pl.DataFrame]:
    job, options = forecast.job, forecast.job.settings.intervals
    targets, published, wanted = planning.target_rows(job), [], []
    for found in forecast.distributions():
        yield (rows := forecast.rows(found))
        if job.targets:
            yield planning.chances_ahead(job, targets, found)
        if job.overrides.given:
            published.append(rows.select(_COMPARED))
        if options.keep_paths:
            wanted.append(found.quantiles(planning.evenly(options.keep_paths)))
    yield from planning.other_targets(job, targets)
    if published:
        plain = replace(forecast, job=replace(job, overrides=Overrides()))
        without = (plain.rows(found).select(_COMPARED) for found in plain.distributions())
        yield from planning.override_effects(job, pl.concat(published), pl.concat(without))
    if wanted:
        sampler = options.model_copy(update={"paths": options.keep_paths}).sampler(forecast.base)
        paths = leaf_paths(forecast.reconciliation, sampler, forecast.threads)
        yield planning.path_rows(
            job, forecast.reconciliation.problem, paths, np.concatenate(wanted)
        )


def _components(
    job: Job, parts: dict[str, FloatArray], published: FloatArray
) -> Iterator[pl.DataFrame]:
    """The leaves' (leaves, steps) parts, and what reconciling added to them, for every series."""
    steps = job.settings.horizon
    days = job.timeline.days(job.history.periods + np.arange(steps))
    moved = published - sum(parts.values())
    moved[np.abs(moved) <= 1e-12 * np.abs(published)] = 0
    for name, leaves in (
        {LEVEL: np.zeros(moved.shape)} | parts | {"reconciliation": moved}
    ).items():
        values = job.hierarchy.sum_up(leaves[:, :steps])
        series, step = np.nonzero((values != 0) | (name == LEVEL))
        columns = {
            "series_index": series,
            "period": days[step],
            "contribution": values[series, step],
        }
        yield pl.DataFrame(columns).with_columns(
            component=pl.lit(name), grain=pl.lit(job.timeline.grain)
        )


def _scenarios(job: Job, model: str, base: BaseForecasts, method: Method) -> Iterator[pl.DataFrame]:
    for number, scenario in enumerate(job.scenarios):
        change = scenario_change(job.hierarchy, base, number)
        if not change.any():
            message = (
                f"scenario '{scenario}' changes nothing: it has no rows within the horizon, or "
                f"the published model, '{model}', does not use its drivers"
            )
            yield notes("warning", "scenario", [(None, message)])
        varied = Reconciliation(job.problem(base, change), method)
        frame = _summed(job, varied.published, slice(0, job.hierarchy.size))
        yield frame.with_columns(scenario=pl.lit(scenario))
        yield notes(
            "warning", "scenario", ((i, f"'{scenario}': {text}") for i, text in varied.notes)
        )


def _summed(job: Job, steps: FloatArray, rows: slice) -> pl.DataFrame:
    """(series, steps) forecasts as a row per published period, with the actuals to date."""
    periods = job.published
    _require_finite(steps[rows])
    return periods.rows(rows).with_columns(
        forecast=(steps[rows] @ periods.sums.T + periods.to_date[rows]).ravel(),
        actual_to_date=periods.to_date[rows].ravel(),
    )


def _require_finite(values: FloatArray) -> None:
    if not np.isfinite(values).all():
        raise ForesumError("its forecasts overflow. Correct or rescale any enormous values.")
