"""The hours of the forecast days, and their ranges."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.special import ndtri, stdtrit

from foresum.arrays import FloatArray, IntArray, ratio
from foresum.derived.hourly.day_shapes import DayShapes
from foresum.derived.hourly.latest_hours import LastHour, rest_of_today
from foresum.derived.hourly.plain_days import towards_plain
from foresum.evaluate.derived import Outlook, Usual
from foresum.evaluate.quantiles import Distribution
from foresum.fitting.base import BaseForecasts, Forms, Model
from foresum.fitting.basis import Basis
from foresum.fitting.life_cycle import fit_living
from foresum.fitting.rescaling import rescaled
from foresum.hierarchy.history import History
from foresum.runtime.workers import Workers

_TRIED, _LEAD = 56, 4  # the days on which shapes are tried, and from how many before
_POWER = 0.75  # of an hour's size that its errors grow by: between a count's and a proportion's
_FREEDOM = 4  # of the Student's t that hours miss by
_OUTCOMES = 79  # that stand for it; the bounds then fall on some of them
_SERIES_AT_ONCE = 50
_WIDTH_80 = 2 * ndtri(0.9)


class ByHour:
    name = "hour"

    def fit(
        self, model: Model, basis: Basis, workers: Workers, forms: Forms | None = None
    ) -> BaseForecasts:
        """Of a day under way, only the rest is forecast."""
        assert basis.hours
        base, hierarchy = fit_living(model, basis, workers, forms), basis.history.hierarchy
        days, shapes = base.mean[hierarchy.leaves, base.horizon.finest], DayShapes(basis)
        blends, shift = model.blends(hierarchy.levels[-1]), np.zeros(days.shape)
        factors = (
            towards_plain(basis, days) if blends and not basis.drivers else np.ones(days.shape)
        )
        factors *= _of_clock_changes(basis, shapes)
        if basis.hours.is_mid_day:
            factors[:, 0], shift[:, 0] = rest_of_today(basis, shapes, days[:, 0], factors[:, 0])
        if blends:
            ahead = _Ahead(basis, shapes, factors * days + shift)
            factors *= 1 + (ahead.last.level - 1) * ahead.day_means(ahead.last.weights)
        return rescaled(base, hierarchy, factors, shift)

    def outlook(self, usual: Usual, past: sparse.csr_array | None = None) -> Outlook:
        basis, hours, hierarchy = usual.basis, usual.basis.hours, usual.basis.history.hierarchy
        assert hours
        days, shapes = usual.reconciliation.published[:, : usual.widths.shape[1]], DayShapes(basis)
        ahead = _Ahead(basis, shapes, days[hierarchy.leaves])
        leaves, steps = ahead.divided(), ahead.steps
        if hours.ceiling is not None:
            leaves = ahead.held_under(leaves, hours.ceiling)
        point, sizes = hierarchy.sum_up(leaves), hierarchy.sum_up(np.abs(leaves))
        of_days = ahead.shares(sizes) * usual.widths[:, steps] / _WIDTH_80
        spread = np.hypot(of_days, _errors_of_shape(basis, shapes, sizes, ahead.hours))
        most = np.minimum(
            usual.reconciliation.problem.most(np.eye(basis.horizon.steps))[:, steps],
            hierarchy.leaf_counts[:, None] * (np.inf if hours.ceiling is None else hours.ceiling),
        )
        runs = partial(_distributions, usual, point, spread, most)
        return Outlook(point, np.ones(len(steps)), steps + 1, runs, {})

    def actuals(self, basis: Basis, stop: int, sums: FloatArray, columns: int) -> FloatArray:
        assert basis.hours
        first = basis.hours.clock.start_of(stop)
        found = np.full((basis.history.hierarchy.size, columns), np.nan)
        seen = observed(basis, slice(first, first + columns))
        found[:, : seen.shape[1]] = seen
        return found


def observed(basis: Basis, hours: slice = slice(None)) -> FloatArray:
    """(series, hours); NaN before a series starts, and where an outage was filled in."""
    assert basis.hours
    values, estimated = basis.hours.values[:, hours], basis.hours.estimated[:, hours]
    return History(basis.history.hierarchy, values, estimated).actuals


def _of_clock_changes(basis: Basis, shapes: DayShapes) -> FloatArray:
    """(leaves, steps) factors for a day that lacks an hour, or has one twice."""
    assert basis.hours
    clock, days = basis.hours.clock, basis.periods.stop + np.arange(basis.horizon.steps)
    factors = np.ones((len(shapes.grid), len(days)))
    for step in np.flatnonzero(np.bincount(clock.day)[days] != 24):
        typical = np.abs(shapes.usual(days[[step]])[:, 0])
        own = typical[:, clock.hour[clock.day == days[step]]]
        factors[:, step] = ratio(own.sum(axis=1), typical.sum(axis=1), 1.0)
    return factors


class _Ahead:
    """The hours of the leaves' (leaves, steps) forecasts by day."""

    def __init__(self, basis: Basis, shapes: DayShapes, days: FloatArray) -> None:
        assert basis.hours
        clock, stop, self._days = basis.hours.clock, basis.periods.stop, days
        ahead = slice(basis.hours.seen, clock.start_of(stop + days.shape[1]))
        self._by_day = partial(clock.by_day, first=ahead.start)
        self.steps, self.hours = clock.day[ahead] - stop, clock.hour[ahead]
        self._typical = shapes.usual(stop + np.arange(days.shape[1]))[:, self.steps, self.hours]
        first = ratio(days[:, :1], self._by_day(self._typical)[:, :1])
        self.last = LastHour.of(basis, shapes, first, len(self.steps))

    def shares(self, sizes: FloatArray) -> FloatArray:
        """Of each hour in its day."""
        return ratio(sizes, self._by_day(sizes)[:, self.steps])

    def day_means(self, values: FloatArray) -> FloatArray:
        """(leaves, steps), with each hour counted by its typical size."""
        return self._by_day(values * self.shares(np.abs(self._typical)))

    def divided(self) -> FloatArray:
        """(leaves, hours) that sum to the days. Where some are negative, all move by their size."""
        level, weights = self.last
        carried = self.day_means(weights)[:, self.steps]
        own = ((1 - carried * level) / (1 - carried)).clip(1 / 3)
        typical = self._typical * (weights * level + (1 - weights) * own)
        shares = self.shares(np.abs(typical) + 1e-300)
        is_signed = (self._by_day(typical.clip(None, 0)) < 0) & (self._days != 0)
        typical *= is_signed[:, self.steps]
        return np.asarray(typical + shares * (self._days - self._by_day(typical))[:, self.steps])

    def held_under(self, leaves: FloatArray, ceiling: float) -> FloatArray:
        """What an hour has no room for goes to the others of its day, by their size."""
        while (excess := (leaves - ceiling).clip(0)).any():
            leaves = np.minimum(leaves, ceiling)
            room = self.shares((np.abs(leaves) + 1e-300) * (leaves < ceiling))
            leaves += room * self._by_day(excess)[:, self.steps]
        return leaves


def _errors_of_shape(
    basis: Basis, shapes: DayShapes, sizes: FloatArray, hours: IntArray
) -> FloatArray:
    """(series, hours) deviations about forecasts of `sizes`, had each day's sum been known."""
    hierarchy, stop = basis.history.hierarchy, basis.periods.stop
    count = min(_TRIED, max(shapes.grid.shape[1] - 7, 1))
    typical = np.abs(shapes.usual(np.arange(stop - count, stop), _LEAD))
    actual = np.abs(shapes.grid[:, -count:]) * shapes.is_whole[:, -count:, None]
    expected = typical * ratio(actual.sum(axis=2), typical.sum(axis=2))[..., None]
    errors, expected = np.abs(hierarchy.sum_up(actual - expected)), hierarchy.sum_up(expected)
    by_hour = ratio(errors.sum(axis=1), (expected**_POWER).sum(axis=1))
    return np.asarray(by_hour[:, hours] * sizes**_POWER * np.sqrt(np.pi / 2))


def _distributions(
    usual: Usual, point: FloatArray, spread: FloatArray, most: FloatArray, factors: FloatArray
) -> Iterator[Distribution]:
    outcomes = stdtrit(_FREEDOM, np.arange(1, _OUTCOMES + 1) / (_OUTCOMES + 1))
    outcomes *= ndtri(0.9) / stdtrit(_FREEDOM, 0.9)
    floored, counted = usual.reconciliation.problem.non_negative_series, usual.counted
    for start in range(0, len(point), _SERIES_AT_ONCE):
        rows = slice(start, min(start + _SERIES_AT_ONCE, len(point)))
        ordered = spread[rows, :, None] * outcomes
        yield Distribution(
            rows, ordered, point[rows], factors[rows], floored[rows], counted[rows], most[rows]
        )
