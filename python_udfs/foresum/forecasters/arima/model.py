"""Seasonal ARIMA, automatic or of a fixed order, with or without regressors."""

from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from foresum.arrays import FloatArray, IntArray, known_mean
from foresum.errors import ForesumError
from foresum.forecasters.arima.differencing import (
    continued,
    difference_polynomial,
    differenced,
    plain_differences,
    seasonal_differences,
    unexplained,
)
from foresum.forecasters.arima.panel import SEARCH, fit_rows
from foresum.forecasters.arima.search import MOST_LAGS
from foresum.forecasters.box_cox import Power, forecast_transformed
from foresum.forecasters.fitting import (
    NO_SEASON,
    by_group,
    penalties,
    too_few,
    units,
    unless,
    usable_seasons,
)
from foresum.forecasters.protocol import Coefficient, Forecaster, Forecasts, Summary
from foresum.forecasters.regression.design import Terms, read_design, require_estimable
from foresum.forecasters.series import Fit, Task, each_series, require_points
from foresum.hierarchy.panel import Panel

_FEWEST_POINTS = 7

Lags: TypeAlias = Annotated[int, Field(ge=0, le=12)]
Differences: TypeAlias = Annotated[int, Field(ge=0, le=2)]
Order: TypeAlias = tuple[Lags, Differences, Lags]


class _Differences(NamedTuple):
    plain: int
    seasonal: int
    season_length: int


class Arima(Forecaster):
    order: Order | None = None  # none searches
    seasonal_order: Order | None = None
    seasonal_differences: Literal[0, 1] | None = None  # for the search; none tests for it
    constant: bool | None = None  # a mean, or a drift once differenced
    criterion: Literal["aicc", "aic"] = "aicc"
    box_cox: Power = None
    bias_adjust: bool = True
    drivers: tuple[str, ...] = ()  # regressors, taken as they are

    @model_validator(mode="after")
    def _whole_order(self) -> Self:
        if self.seasonal_order and not self.order:
            raise ForesumError("seasonal_order needs order too, as in order: [0, 1, 1].")
        return self

    @property
    def driver_names(self) -> tuple[str, ...] | None:
        return self.drivers or None

    def forecast(self, panel: Panel) -> Forecasts:
        def on_drivers(task: Task) -> Fit:
            design = read_design(task, self.drivers, log=False)
            return self.regress(task, design.drivers + design.events)

        def plainly(own: Panel) -> Forecasts:
            if self.drivers:
                return each_series(on_drivers, own)
            nothing = Terms((), np.empty((1, 0, own.periods + own.horizon)))
            return unless(own, lambda x: self._by_kind(x, nothing), too_few(own, _FEWEST_POINTS))

        return forecast_transformed(plainly, panel, self.box_cox, self.bias_adjust)

    def regress(self, task: Task, regressors: Terms) -> Fit:
        """A regression with ARIMA errors."""
        require_points(task, _FEWEST_POINTS)
        panel = Panel.of([task.values], task.season_length, task.horizon)
        return Fit.of(self._by_kind(panel, regressors), 0)

    def _by_kind(self, panel: Panel, regressors: Terms) -> Forecasts:
        """Only a panel of one series may have regressors."""
        kinds = self._differences(panel, regressors.values[0, :, : panel.periods])

        def alike(own: Panel, row: int) -> Forecasts:
            taken = _Differences(*kinds[row].tolist())
            spent = own.counts <= taken.plain + taken.seasonal * taken.season_length
            refusal = spent, "its differences leave none of the {} points"
            return unless(own, lambda rest: self._fit(rest, regressors, taken), refusal)

        keys = np.ravel_multi_index(tuple(kinds.T), (3, 3, panel.season_length + 1))
        return by_group(panel, keys, alike)

    def _differences(self, panel: Panel, x: FloatArray) -> IntArray:
        """(series, 3), as in `_Differences`."""
        m, seasons = panel.season_length, usable_seasons(panel.counts, panel.season_length)
        if self.order:
            seasonal = (self.seasonal_order[1] if self.seasonal_order else 0) * (seasons > 1)
            return np.column_stack([np.full(len(panel), self.order[1]), seasonal, seasons])
        y = panel.values / units(panel.values)[:, None]
        y = unexplained(y[0], x / units(x.copy())[:, None])[None] if len(x) else y
        seasonal = (self.seasonal_differences or 0) * (seasons > 1)
        for row in np.flatnonzero(seasons > 1) if self.seasonal_differences is None else ():
            seasonal[row] = seasonal_differences(y[row, -panel.counts[row] :], m)
        if seasonal.any():
            y[seasonal > 0] = np.pad(
                differenced(y[seasonal > 0], 0, 1, m), [(0, 0), (m, 0)], constant_values=np.nan
            )
        return np.column_stack([plain_differences(y), seasonal, seasons])

    def _terms(self, taken: _Differences) -> list[int]:
        count = taken.plain + taken.seasonal
        if not self.order:
            return [SEARCH, 0, 0, 0, count < 2 and self.constant is not False]
        seasonal = self.seasonal_order if taken.season_length > 1 else None
        constant = not count if self.constant is None else self.constant
        return [*self.order[::2], *(seasonal or (0, 0, 0))[::2], constant]

    def _fit(self, panel: Panel, regressors: Terms, taken: _Differences) -> Forecasts:
        """Series that are differenced alike."""
        names, asked, count = regressors.names, self._terms(taken), len(panel)
        scale, sizes = units(panel.values), units(regressors.values[0, :, : panel.periods].copy())
        y = panel.values / scale[:, None]
        w, x = differenced(y, *taken), differenced(regressors.values / sizes[:, None], *taken)
        lengths, past = np.count_nonzero(~np.isnan(w), axis=1), x[0, :, : w.shape[1]].copy()
        if names:
            require_estimable(names, past)
        most = (MOST_LAGS if asked[0] == SEARCH else sum(asked[:4])) + len(names) + 1
        terms, errors = np.array([asked] * count, np.int64), np.full(w.shape, np.nan)
        response = np.zeros((count, panel.horizon))
        deviance, points, grams, future = fit_rows(
            w,
            lengths,
            past,
            _starts(w, past),
            terms,
            taken.season_length,
            penalties(np.arange(most + 1) + 1, lengths[:, None], self.criterion == "aicc"),
            errors,
            response,
        )
        lags, rows = terms[:, :4].sum(axis=1), np.arange(count)
        slopes = points[rows[:, None], lags[:, None] + np.arange(len(names) + 1)]
        driven = np.einsum("sr,prh->sph", slopes[:, :-1], x[:, :, w.shape[1] :])
        summing, freedom = difference_polynomial(*taken), lengths - lags - len(names) - terms[:, 4]
        paths = continued(y[:, None], driven + (future + slopes[:, -1:])[:, None], summing)
        noise = np.nansum(errors**2, axis=1) / freedom.clip(1)

        found = Forecasts.blank(panel)
        found.mean[:], found.residuals[:, panel.periods - w.shape[1] :] = paths[:, 0], errors
        found.response[:] = continued(np.zeros(len(summing)), response, summing)
        found.variance[:] = noise[:, None] * np.cumsum(found.response**2, axis=1)
        found.shocks[:] = found.residuals
        found.bound_normally()
        scores = deviance + lengths * (2 * np.log(scale) + np.log(2 * np.pi) + 1)
        scores += penalties(lengths - freedom + 1, lengths)
        reason = None if taken.season_length == panel.season_length else NO_SEASON
        # Coefficients of regressors and of the constant are in the series' own unit.
        in_unit = np.ones(points.shape)
        in_unit[rows[:, None], lags[:, None] + np.arange(len(names) + 1)] = np.outer(
            scale, [*1 / sizes, 1]
        )
        listed = (terms, points * in_unit, noise * scale**2, scores, deviance < np.inf)
        for row, (own, point, sigma2, aicc, is_fit) in enumerate(
            zip(*(values.tolist() for values in listed), strict=True)
        ):
            name, labels, form = _described(self, tuple(own), taken, names)
            parameters = dict(zip(labels, point, strict=False), sigma2=sigma2)
            found.summaries[row] = (
                Summary(name, parameters, aicc, reason, form)
                if is_fit
                else Summary.failed("no ARIMA model could be estimated")
                if own[0] == SEARCH
                else Summary.failed(f"{len(labels)} terms are too many for {lengths[row]} points")
            )
        if names and not found.failed[0]:
            size, spread = len(labels), np.exp(deviance[0] / lengths[0]) * lengths[0] / freedom[0]
            doubts = spread * np.linalg.pinv(grams[0, :size, :size], hermitian=True).diagonal()
            numbers = np.array([points[0, :size], np.sqrt(doubts)]) * in_unit[0, :size]
            coefficients = Coefficient.table(labels, numbers[0], numbers[1], freedom[0])
            found.summaries[0] = found.summaries[0]._replace(coefficients=coefficients)
            found = replace(found, scenarios=paths[:, 1:])
        return found.times(scale)


def _starts(w: FloatArray, x: FloatArray) -> FloatArray:
    """(series, 2, regressors + 1) slopes by least squares, without a constant and with one."""
    starts = np.zeros((len(w), 2, len(x) + 1))
    if not len(x):
        starts[:, 1, 0] = known_mean(w)
        return starts
    starts[0, 0, :-1] = np.linalg.lstsq(x.T, w[0])[0]
    starts[0, 1] = np.linalg.lstsq(np.vstack([x, np.ones(w.shape[1])]).T, w[0])[0]
    return starts


@lru_cache(maxsize=4096)
def _described(
    options: Arima, terms: tuple[int, ...], taken: _Differences, names: tuple[str, ...]
) -> tuple[str, list[str], Arima]:
    """A model's name, its coefficients' names, and the forecaster that fits just that model."""
    plain, seasonal = (terms[0], taken.plain, terms[1]), (terms[2], taken.seasonal, terms[3])
    name = "ARIMA({},{},{})".format(*plain)
    name += "({},{},{})[{}]".format(*seasonal, taken.season_length) * any(seasonal)
    constant = ["drift" if taken.plain + taken.seasonal else "mean"] * terms[4]
    kinds = zip(("ar", "ma", "sar", "sma"), terms, strict=False)
    lags = [f"{kind}{lag + 1}" for kind, count in kinds for lag in range(count)]
    fixed = {"order": plain, "seasonal_order": seasonal, "constant": bool(terms[4])}
    form = options.model_copy(update=fixed)
    return " with ".join([name, *constant]), [*lags, *names, *constant], form
