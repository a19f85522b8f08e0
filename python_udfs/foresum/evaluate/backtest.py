"""Rolling origins. Each is fitted once for all methods, and sees only its own past."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray, known_mean
from foresum.calendars.periods import YEAR_LENGTHS
from foresum.evaluate import calibration
from foresum.evaluate.calibration import Calibration
from foresum.evaluate.derived import Derived, Outlook, Usual
from foresum.evaluate.intervals import Intervals, distributions
from foresum.evaluate.origins import Backtest
from foresum.evaluate.problems import problem_of, under_ceilings
from foresum.evaluate.quantiles import Distribution, quantiles
from foresum.evaluate.sampling import Sampler
from foresum.fitting.base import BaseForecasts, Forms, Model
from foresum.fitting.basis import Basis
from foresum.fitting.life_cycle import fit_living
from foresum.fitting.outside import Outside
from foresum.forecasters.protocol import BOUNDS, PROBABILITIES, Forecaster
from foresum.hierarchy.across_time import block_weights, lengths, past_values
from foresum.hierarchy.history import History
from foresum.hierarchy.temporal import Horizon, block_season
from foresum.preparation.shocks import read_shocks
from foresum.reconcile.engine import Reconciliation
from foresum.reconcile.methods import BASE, Method
from foresum.runtime.workers import Workers, on_threads

LAST_YEAR = "last_year"  # the name of the yardstick, as a model and as a method
# Series x periods. Fewer are all Python, which takes turns, and more take much memory each.
_OVERLAPPED = range(10_000, 5_000_000)
_PERCENTILES = np.arange(1, 100) / 100


@dataclass(frozen=True)
class Outcome:
    """One model's backtest."""

    # By method and origin, (series, blocks) measures. Many are views that share their memory.
    scored: dict[tuple[str, int], dict[str, FloatArray]] = field(default_factory=dict)
    # By method, holding the misses of every origin.
    calibrations: dict[str, Calibration] = field(default_factory=dict)
    # The same two, of the job's ratio or hours.
    derived: dict[tuple[str, int], dict[str, FloatArray]] = field(default_factory=dict)
    of_derived: dict[str, Calibration] = field(default_factory=dict)


@dataclass(frozen=True)
class Trial:
    """A job's backtest."""

    options: Backtest
    intervals: Intervals
    basis: Basis
    steps: int  # how much of the horizon is scored
    spans: tuple[int, ...]  # the lengths of the sums that are scored
    methods: Sequence[Method]
    non_negative: bool | None
    given_stops: Sequence[int] | None = None  # where forecasts made elsewhere set the origins
    derived: Derived | None = None

    @property
    def history(self) -> History:
        return self.basis.history

    @property
    def horizon(self) -> Horizon:
        return self.basis.horizon

    @property
    def season_length(self) -> int:
        return self.basis.season_length

    @cached_property
    def stops(self) -> list[int]:
        if self.given_stops is not None:
            wanted = self.options.origins and self.options.origins + self.options.warm_up
            return sorted(self.given_stops)[::-1][:wanted][::-1]
        return self.options.stops(
            self.history.periods, self.steps, self.season_length, self.spacing
        )

    @cached_property
    def spacing(self) -> int:
        if self.given_stops is not None:
            return int(np.diff(self.stops).min(initial=self.steps))
        return self.options.spacing(self.history.periods, self.steps, self.season_length, self.year)

    @property
    def year(self) -> int:
        return YEAR_LENGTHS[self.basis.timeline.grain]

    @property
    def scored_stops(self) -> list[int]:
        return self.stops[-self.options.origins :]

    @cached_property
    def blocks(self) -> IntArray:
        """(blocks, 2): the span and last step of each sum that is scored."""
        ends = [(k, end) for k in self.spans for end in range(k, self.steps + 1, k)]
        return np.array(ends, dtype=np.int64)

    @cached_property
    def sums(self) -> FloatArray:
        weights = np.zeros((len(self.blocks), self.horizon.steps))
        for row, (span, end) in zip(weights, self.blocks.tolist(), strict=True):
            row[end - span : end] = block_weights(self.basis.across_time, span)
        return weights

    def fit(
        self, model: Model, basis: Basis, workers: Workers, forms: Forms | None = None
    ) -> BaseForecasts:
        """The job's base forecasts, from its own origin or an earlier one."""
        base = (self.derived.fit if self.derived else fit_living)(model, basis, workers, forms)
        is_auto = model.blends(basis.history.hierarchy.levels[-1])
        return under_ceilings(basis, base, self.non_negative) if is_auto else base

    def ended(self, stop: int) -> BoolArray:
        """Which of the blocks after an origin lie within history."""
        return np.asarray(stop + self.blocks[:, 1] <= self.history.periods)

    def run(self, model: Model, workers: Workers, outside: Outside | None = None) -> Outcome:
        """With `outside`, the model only lends its dynamics to those forecasts."""
        outcome, cycle = Outcome(), max(self.year, self.season_length, self.steps)
        for stop, past, kept, base in self._fits(model, workers):
            base = outside.over(base, stop, kept) if outside else base
            known = self._yardsticks(stop, past.history, kept)
            problem = problem_of(past, base, self.non_negative)
            sampler = self.options.intervals and self.intervals.sampler(base, backtest=True)
            counted = model.counted(past) & (outside is None)
            for method in self.methods:
                reconciliation = Reconciliation(problem, method)
                found = {"forecast": reconciliation.forecasts[:, self.horizon.finest] @ self.sums.T}
                if sampler:
                    outlook = self._outlook(reconciliation, sampler, counted, workers.threads)
                    learnt = outcome.calibrations.setdefault(method.name, Calibration(cycle))
                    found |= self._bounds(outlook, past, known["actual"], learnt, self.blocks[:, 0])
                if stop in self.scored_stops:
                    outcome.scored[method.name, stop] = self._table(known | found)
                if self.derived and (method.name != BASE or method == self.methods[0]):
                    widths = found["hi_80"] - found["lo_80"] if sampler else 0 * found["forecast"]
                    own = counted, self.sums, widths[:, : self.steps], self.intervals
                    usual = Usual(past, base, reconciliation, *own, is_backtest=True)
                    learnt = outcome.of_derived.setdefault(method.name, Calibration(cycle))
                    columns = self._derived(self.derived, usual, kept, learnt)
                    if stop in self.scored_stops:
                        outcome.derived[method.name, stop] = columns
        return outcome

    def last_year(self) -> Outcome:
        """Each period forecast as the same one a year before, from the origins that have a year."""
        outcome, steps = Outcome(), np.arange(self.horizon.steps)
        for stop in (stop for stop in self.scored_stops if stop >= self.year):
            past, kept = self.history.until(stop)
            repeated = np.nan_to_num(past.values[:, steps % self.year - self.year])
            found = self._yardsticks(stop, past, kept) | {"forecast": repeated @ self.sums.T}
            outcome.scored[LAST_YEAR, stop] = self._table(found)
        return outcome

    def factors(self, learnt: Calibration, stop: int) -> dict[tuple[str, int], float]:
        """A shock says nothing of ordinary errors, so those seen by `stop` calibrate nothing."""
        if stop not in self._shocks:
            past = self.history.until(stop)[0].leaves
            self._shocks[stop] = read_shocks(past, self.basis.pace, related=True).shared
        return learnt.factors(stop, self._shocks[stop])

    @cached_property
    def _shocks(self) -> dict[int, BoolArray]:
        return {}

    @cached_property
    def guessed(self) -> list[str]:
        """Drivers whose future the real forecast is given, and the backtest has to guess."""
        drivers, n = self.basis.drivers, self.history.periods
        hidden = [] if drivers is None or self.options.ex_post else drivers.planned(n)
        return [name for name in hidden if name not in self.options.known]

    def _table(self, columns: dict[str, FloatArray]) -> dict[str, FloatArray]:
        """Blocks that have not ended yet are left in, with no actual."""
        shape = len(columns["series_index"]), len(self.blocks)
        return {name: np.broadcast_to(own, shape) for name, own in columns.items()}

    def _fits(
        self, model: Model, workers: Workers
    ) -> Iterator[tuple[int, Basis, IntArray, BaseForecasts]]:
        everything = np.arange(self.history.hierarchy.size)
        forms: dict[int, list[Forecaster | None]] = {
            k: [None] * len(everything) for k in self.horizon.spans
        }

        def keep(base: BaseForecasts, kept: IntArray) -> None:
            for span, summaries in base.summaries.items():
                for series, summary in zip(kept, summaries, strict=True):
                    forms[span][series] = forms[span][series] or summary.form

        if self.stops and self.options.forms_from == "whole_sample":
            whole, kept = self.basis.until(self.history.periods, future_known=self.options.ex_post)
            keep(self.fit(model, whole, workers), kept)

        def fit(stop: int) -> tuple[int, Basis, IntArray, BaseForecasts]:
            past, kept = self.basis.until(
                stop, self.options.window, self.options.ex_post, self.options.known
            )
            chosen = {span: [own[i] for i in kept] for span, own in forms.items()}
            base = self.fit(model, past, workers, chosen)
            if not self.options.reselect:
                keep(base, kept)
            return stop, past, kept, base

        # One origin's own arithmetic goes on while the workers have another's batches.
        overlap = self.options.reselect and len(everything) * self.history.periods in _OVERLAPPED
        return on_threads(fit, self.stops, min(workers.threads, 4) if overlap else 1)

    def _yardsticks(self, stop: int, past: History, kept: IntArray) -> dict[str, FloatArray]:
        """What every method is held against, each broadcastable to (series, blocks)."""
        lag = min(self.season_length, past.periods)
        repeated = past.values[:, np.arange(self.horizon.steps) % lag - lag]
        repeated = np.where(np.isnan(repeated[:, :1]), past.values[:, -1:], repeated)

        def scales(lag_of: Callable[[int], int]) -> FloatArray:
            by_span, rule = {}, self.basis.across_time
            for span in self.spans:
                blocks, lag = past_values(rule, past.values, span), lag_of(span)
                by_span[span] = known_mean(np.abs(blocks[:, lag:] - blocks[:, :-lag]))
            return np.column_stack([by_span[span] for span in self.blocks[:, 0]])

        return {
            "series_index": kept[:, None].astype(np.float64),
            "span": self.blocks[:, 0].astype(np.float64),
            "step": self.blocks[:, 1] / self.blocks[:, 0],
            "actual": self.history.outcomes(stop, self.sums)[kept],
            "seasonal_naive": repeated @ self.sums.T,
            "scale": scales(lambda span: block_season(self.season_length, span)),
            "scale_lag1": scales(lambda span: 1),
        }

    def _outlook(
        self, reconciliation: Reconciliation, sampler: Sampler, counted: BoolArray, threads: int
    ) -> Outlook:
        def runs(factors: FloatArray) -> Iterator[Distribution]:
            own = self.sums, factors, counted
            return distributions(reconciliation, sampler, *own, from_leaves=False, threads=threads)

        point = reconciliation.constrained[:, self.horizon.finest] @ self.sums.T
        return Outlook(point, lengths(self.sums), self.blocks[:, 1], runs, {})

    def _derived(
        self, derived: Derived, usual: Usual, kept: IntArray, learnt: Calibration
    ) -> dict[str, FloatArray]:
        """(series, columns) measures, of the columns that are one step or less."""
        outlook, stop = derived.outlook(usual), usual.basis.periods.stop
        actual, year_before = (
            derived.actuals(self.basis, max(own, 0), self.sums, len(outlook.ends))[kept]
            for own in (stop, stop - self.year)
        )
        year_before[:, (outlook.ends > self.year) | (stop < self.year)] = np.nan
        found = {"forecast": outlook.point, "actual": actual, LAST_YEAR: year_before}
        if self.options.intervals:
            spans = outlook.spans.astype(np.int64)
            found |= self._bounds(outlook, usual.basis, actual, learnt, spans)
        found["series_index"] = np.broadcast_to(kept[:, None], actual.shape).astype(np.float64)
        found["step"] = np.broadcast_to(outlook.ends, actual.shape).astype(np.float64)
        return {name: own[:, outlook.spans == 1] for name, own in found.items()}

    def _bounds(
        self,
        outlook: Outlook,
        past: Basis,
        actual: FloatArray,
        learnt: Calibration,
        spans: IntArray,
    ) -> dict[str, FloatArray]:
        """Calibrated by the origins before, and recorded under `spans` for those after."""
        levels, stop = past.history.hierarchy.deepest_levels, past.periods.stop
        grid = calibration.factor_grid(self.factors(learnt, stop), levels, outlook.spans)
        wanted, errors = np.concatenate([PROBABILITIES, _PERCENTILES]), actual - outlook.point
        found, markers = (np.empty((*actual.shape, len(BOUNDS) + 1)) for _ in range(2))
        for own in outlook.distributions(grid):
            markers[own.rows] = quantiles(own.ordered, calibration.MARKERS)
            values = own.quantiles(wanted)
            found[own.rows, :, :-1] = values[..., : len(BOUNDS)]
            found[own.rows, :, -1] = crps(values[..., len(BOUNDS) :], actual[own.rows])
        if self.intervals.calibrate and not self.guessed:
            learnt.record(levels, spans, stop, stop + outlook.ends - 1, markers, errors)
        return dict(zip([*BOUNDS, "crps"], np.moveaxis(found, 2, 0), strict=True))


def crps(percentiles: FloatArray, actual: FloatArray) -> FloatArray:
    """Twice the pinball loss, averaged over the (..., 99) percentiles."""
    misses = actual[..., None] - percentiles
    return np.asarray(2 * (misses @ _PERCENTILES - misses.clip(None, 0).sum(axis=-1)) / 99)
