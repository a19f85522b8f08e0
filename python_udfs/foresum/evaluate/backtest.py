"""Rolling origins. Each is fitted once for all methods, and sees only its own past."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray, known_mean
from foresum.calendars.periods import YEAR_LENGTHS
from foresum.evaluate import calibration
from foresum.evaluate.calibration import Calibration
from foresum.evaluate.intervals import Intervals, calibrated_quantiles, quantiles, sorted_deviations
from foresum.evaluate.origins import Backtest
from foresum.evaluate.sampling import Sampler
from foresum.fitting.base import BaseForecasts, Model, fit_hierarchy
from foresum.fitting.basis import Basis
from foresum.fitting.outside import Outside
from foresum.forecasters.protocol import BOUNDS, PROBABILITIES, Forecaster
from foresum.hierarchy.history import History
from foresum.hierarchy.temporal import Horizon, block_season, past_blocks
from foresum.preparation.shocks import read_shocks
from foresum.reconcile.engine import Problem, Reconciliation
from foresum.reconcile.methods import Method
from foresum.runtime.workers import Workers, on_threads

LAST_YEAR = "last_year"  # the name of the yardstick, as a model and as a method
# Series x periods. Fewer are all Python, which takes turns, and more take much memory each.
_OVERLAPPED = range(10_000, 5_000_000)
_PERCENTILES = np.arange(1, 100) / 100


@dataclass(frozen=True)
class Outcome:
    """One model's backtest."""

    # By method and origin, (series, blocks) measures. Many are views that share their memory.
    scored: dict[tuple[str, int], dict[str, FloatArray]]
    calibrations: dict[str, Calibration]  # by method, holding the misses of every origin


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
        (spans, ends), steps = self.blocks.T[:, :, None], np.arange(self.horizon.steps)
        return np.asarray((steps >= ends - spans) & (steps < ends), dtype=np.float64)

    def ended(self, stop: int) -> BoolArray:
        """Which of the blocks after an origin lie within history."""
        return np.asarray(stop + self.blocks[:, 1] <= self.history.periods)

    def run(self, model: Model, workers: Workers, outside: Outside | None = None) -> Outcome:
        """With `outside`, the model only lends its dynamics to those forecasts."""
        outcome = Outcome({}, {})
        for stop, past, kept, base in self._fits(model, workers):
            base = outside.over(base, stop, kept) if outside else base
            known = self._yardsticks(stop, past, kept)
            problem = Problem(
                past.hierarchy,
                self.horizon,
                base.mean,
                base.residuals,
                past.leaves,
                past.non_negative(self.non_negative),
                idle=base.idle,
            )
            sampler = (
                self.intervals.sampler(base, backtest=True) if self.options.intervals else None
            )
            counted = model.counted(past) & (outside is None)
            for method in self.methods:
                reconciliation = Reconciliation(problem, method)
                found = {"forecast": reconciliation.forecasts[:, self.horizon.finest] @ self.sums.T}
                if sampler:
                    cycle = max(self.year, self.season_length, self.steps)
                    learnt = outcome.calibrations.setdefault(method.name, Calibration(cycle))
                    found |= self._distribution(
                        reconciliation, sampler, counted, known["actual"], learnt, stop, workers
                    )
                if stop in self.scored_stops:
                    outcome.scored[method.name, stop] = self._table(known | found)
        return outcome

    def last_year(self) -> Outcome:
        """Each period forecast as the same one a year before, from the origins that have a year."""
        outcome, steps = Outcome({}, {}), np.arange(self.horizon.steps)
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
    ) -> Iterator[tuple[int, History, IntArray, BaseForecasts]]:
        everything = np.arange(self.history.hierarchy.size)
        forms: dict[int, list[Forecaster | None]] = {
            k: [None] * len(everything) for k in self.horizon.spans
        }

        def keep(base: BaseForecasts, kept: IntArray) -> None:
            for span, summaries in base.summaries.items():
                for series, summary in zip(kept, summaries, strict=True):
                    forms[span][series] = forms[span][series] or summary.form

        if self.stops and self.options.forms_from == "whole_sample":
            whole, _ = self.basis.until(self.history.periods, future_known=self.options.ex_post)
            keep(fit_hierarchy(model, whole, workers), everything)

        def fit(stop: int) -> tuple[int, History, IntArray, BaseForecasts]:
            past, kept = self.basis.until(
                stop, self.options.window, self.options.ex_post, self.options.known
            )
            chosen = {span: [own[i] for i in kept] for span, own in forms.items()}
            base = fit_hierarchy(model, past, workers, chosen)
            if not self.options.reselect:
                keep(base, kept)
            return stop, past.history, kept, base

        # One origin's own arithmetic goes on while the workers have another's batches.
        overlap = self.options.reselect and len(everything) * self.history.periods in _OVERLAPPED
        return on_threads(fit, self.stops, min(workers.threads, 4) if overlap else 1)

    def _yardsticks(self, stop: int, past: History, kept: IntArray) -> dict[str, FloatArray]:
        """What every method is held against, each broadcastable to (series, blocks)."""
        future = np.full((len(kept), self.horizon.steps), np.nan)
        happened = self.history.actuals[kept, stop : stop + self.horizon.steps]
        future[:, : happened.shape[1]] = happened
        unknown = np.isnan(future) @ self.sums.T > 0
        lag = min(self.season_length, past.periods)
        repeated = past.values[:, np.arange(self.horizon.steps) % lag - lag]
        repeated = np.where(np.isnan(repeated[:, :1]), past.values[:, -1:], repeated)

        def scales(lag_of: Callable[[int], int]) -> FloatArray:
            by_span = {}
            for span in self.spans:
                blocks, lag = past_blocks(past.values, span), lag_of(span)
                by_span[span] = known_mean(np.abs(blocks[:, lag:] - blocks[:, :-lag]))
            return np.column_stack([by_span[span] for span in self.blocks[:, 0]])

        return {
            "series_index": kept[:, None].astype(np.float64),
            "span": self.blocks[:, 0].astype(np.float64),
            "step": self.blocks[:, 1] / self.blocks[:, 0],
            "actual": np.where(unknown, np.nan, np.nan_to_num(future) @ self.sums.T),
            "seasonal_naive": repeated @ self.sums.T,
            "scale": scales(lambda span: block_season(self.season_length, span)),
            "scale_lag1": scales(lambda span: 1),
        }

    def _distribution(
        self,
        reconciliation: Reconciliation,
        sampler: Sampler,
        counted: BoolArray,
        actual: FloatArray,
        learnt: Calibration,
        stop: int,
        workers: Workers,
    ) -> dict[str, FloatArray]:
        problem = reconciliation.problem
        levels, (spans, ends) = problem.hierarchy.deepest_levels, self.blocks.T
        point = reconciliation.constrained[:, self.horizon.finest] @ self.sums.T
        grid = calibration.factor_grid(self.factors(learnt, stop), levels, spans)
        wanted = np.concatenate([PROBABILITIES, _PERCENTILES])
        found, markers = (np.empty((*actual.shape, len(BOUNDS) + 1)) for _ in range(2))
        runs = sorted_deviations(reconciliation, sampler, self.sums, False, workers.threads)
        for rows, ordered in runs:
            markers[rows] = quantiles(ordered, calibration.MARKERS)
            own = point[rows], grid[rows], problem.non_negative_series[rows], counted[rows]
            values = calibrated_quantiles(ordered, wanted, *own)
            found[rows, :, :-1] = values[..., : len(BOUNDS)]
            found[rows, :, -1] = crps(values[..., len(BOUNDS) :], actual[rows])
        if self.intervals.calibrate and not self.guessed:
            learnt.record(levels, spans, stop, stop + ends - 1, markers, actual - point)
        return dict(zip([*BOUNDS, "crps"], np.moveaxis(found, 2, 0), strict=True))


def crps(percentiles: FloatArray, actual: FloatArray) -> FloatArray:
    """Twice the pinball loss, averaged over the (..., 99) percentiles."""
    misses = actual[..., None] - percentiles
    return np.asarray(2 * (misses @ _PERCENTILES - misses.clip(None, 0).sum(axis=-1)) / 99)
