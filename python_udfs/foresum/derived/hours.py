"""`grain: hour`: the days are forecast as in any daily job, and then divided among their hours."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.special import ndtri, stdtrit

from foresum.arrays import FloatArray, IntArray, ratio
from foresum.derived.day_shapes import DayShapes
from foresum.evaluate.derived import Outlook, Usual
from foresum.evaluate.quantiles import Distribution
from foresum.fitting.base import BaseForecasts, Forms, Model
from foresum.fitting.basis import Basis
from foresum.fitting.life_cycle import fit_living
from foresum.fitting.rescaling import rescaled
from foresum.hierarchy.hours import Clock
from foresum.runtime.workers import Workers

_TRIED, _LEAD = 56, 4  # the days on which shapes are tried, and from how many before
_FREEDOM = 4  # of the Student's t that hours miss by
_OUTCOMES = 79  # that stand for it; the bounds then fall on some of them
_SERIES_AT_ONCE = 50
_CARRIES_ON, _FEW_DAYS = 0.5, 7.0  # of a morning's surprise, as if that had been seen so often
_WIDTH_80 = 2 * ndtri(0.9)


class ByHour:
    name = "hour"

    def fit(
        self, model: Model, basis: Basis, workers: Workers, forms: Forms | None = None
    ) -> BaseForecasts:
        """Of a day under way, only the rest is forecast."""
        assert basis.hours
        base, hours = fit_living(model, basis, workers, forms), basis.hours
        if hours.seen == hours.clock.start_of(basis.periods.stop):
            return base
        factors = np.ones((len(hours.values), basis.horizon.steps))
        today = base.mean[basis.history.hierarchy.leaves, base.horizon.finest.start]
        factors[:, 0] = _rest_of_today(basis, today)
        return rescaled(base, basis.history.hierarchy, factors)

    def outlook(self, usual: Usual, past: sparse.csr_array | None = None) -> Outlook:
        basis, hours = usual.basis, usual.basis.hours
        assert hours
        hierarchy, clock, stop = basis.history.hierarchy, hours.clock, basis.periods.stop
        ahead = slice(hours.seen, clock.start_of(stop + usual.widths.shape[1]))
        steps, shapes = clock.day[ahead] - stop, DayShapes(basis)
        days = usual.reconciliation.published[:, : steps[-1] + 1]
        typical = shapes.usual(stop + np.arange(days.shape[1]))[:, steps, clock.hour[ahead]]
        leaves = _divided(clock, ahead.start, days[hierarchy.leaves], typical)
        if hours.ceiling is not None:
            leaves = _held_under(clock, ahead.start, leaves, hours.ceiling)
        point, sizes = hierarchy.sum_up(leaves), hierarchy.sum_up(np.abs(leaves))
        shares = ratio(sizes, clock.by_day(sizes, ahead.start)[:, steps])
        of_days = shares * usual.widths[:, steps] / _WIDTH_80
        spread = np.hypot(of_days, _errors_of_shape(basis, shapes, sizes, clock.hour[ahead]))
        most = np.minimum(
            usual.reconciliation.problem.most(np.eye(basis.horizon.steps))[:, steps],
            hierarchy.leaf_counts[:, None] * (np.inf if hours.ceiling is None else hours.ceiling),
        )
        runs = partial(_distributions, usual, point, spread, most)
        return Outlook(point, np.ones(len(steps)), steps + 1, runs)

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
    hierarchy, values = basis.history.hierarchy, basis.hours.values[:, hours]
    found = hierarchy.sum_up(np.nan_to_num(values))
    found[~hierarchy.any_leaf(~np.isnan(values))] = np.nan
    found[hierarchy.any_leaf(basis.hours.estimated[:, hours])] = np.nan
    return found


def _divided(clock: Clock, first: int, days: FloatArray, typical: FloatArray) -> FloatArray:
    """(leaves, hours) from the hour `first`: typical values, moved by their size to sum to `days`."""
    steps = clock.day[first : first + typical.shape[1]] - clock.day[first]
    sizes = np.abs(typical) + 1e-300
    shares = sizes / clock.by_day(sizes, first)[:, steps]
    moved = typical + shares * (days - clock.by_day(typical, first))[:, steps]
    is_plain = (clock.by_day(typical.clip(None, 0), first) == 0) | (days == 0)
    return np.where(is_plain[:, steps], shares * days[:, steps], moved)


def _held_under(clock: Clock, first: int, leaves: FloatArray, ceiling: float) -> FloatArray:
    """What an hour has no room for goes to the others of its day, by their size."""
    steps = clock.day[first : first + leaves.shape[1]] - clock.day[first]
    while (excess := (leaves - ceiling).clip(0)).any():
        leaves = np.minimum(leaves, ceiling)
        sizes = (np.abs(leaves) + 1e-300) * (leaves < ceiling)
        shares = ratio(sizes, clock.by_day(sizes, first)[:, steps])
        leaves += shares * clock.by_day(excess, first)[:, steps]
    return leaves


def _rest_of_today(basis: Basis, forecast: FloatArray) -> FloatArray:
    """(leaves,) shares of the day's forecast. A morning's surprise carries on as it has before."""
    assert basis.hours
    shapes, stop = DayShapes(basis), basis.periods.stop
    is_over = np.arange(24) < basis.hours.clock.hour[basis.hours.seen]
    typical = np.abs(shapes.usual(np.array([stop]))[:, 0])
    over = ratio(typical @ is_over, typical.sum(axis=1))
    parts = (shapes.grid[:, -_TRIED:] @ own for own in (is_over, ~is_over))
    early, late = (ratio(x[:, 7:] - x[:, :-7], np.abs(x).mean(axis=1)[:, None]) for x in parts)
    days = np.count_nonzero(early, axis=1)
    slope = ratio((early * late).sum(axis=1), (early**2).sum(axis=1)).clip(0, 1)
    slope = (days * slope + _FEW_DAYS * _CARRIES_ON * over) / (days + _FEW_DAYS)
    surprise = ratio(basis.hours.so_far(stop), over * forecast, 1.0) - 1
    # A leaf with nothing yet today may just be late with its rows.
    return np.asarray(
        (1 - over) * (1 + slope * np.where(surprise == -1, 0, surprise).clip(-0.9, 1))
    )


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
    power = 0.75  # errors grow more slowly than the hour's size, and faster than its root
    by_hour = ratio(errors.sum(axis=1), (expected**power).sum(axis=1))
    return np.asarray(by_hour[:, hours] * sizes**power * np.sqrt(np.pi / 2))


def _distributions(
    usual: Usual, point: FloatArray, spread: FloatArray, most: FloatArray, factors: FloatArray
) -> Iterator[Distribution]:
    outcomes = stdtrit(_FREEDOM, np.arange(1, _OUTCOMES + 1) / (_OUTCOMES + 1))
    outcomes *= ndtri(0.9) / stdtrit(_FREEDOM, 0.9)
    arrays = point, factors, usual.reconciliation.problem.non_negative_series, usual.counted, most
    for start in range(0, len(point), _SERIES_AT_ONCE):
        rows = slice(start, min(start + _SERIES_AT_ONCE, len(point)))
        yield Distribution(rows, spread[rows, :, None] * outcomes, *(own[rows] for own in arrays))
