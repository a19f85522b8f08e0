"""Seasonal ARIMA, automatic or of a fixed order, with or without regressors."""

from functools import lru_cache
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from foresum.arrays import FloatArray, IntArray
from foresum.errors import ForesumError
from foresum.forecasters.arima.alike import Differences, forecast_alike
from foresum.forecasters.arima.differencing import (
    differenced,
    plain_differences,
    seasonal_differences,
    unexplained,
)
from foresum.forecasters.arima.panel import SEARCH
from foresum.forecasters.box_cox import Power, forecast_transformed
from foresum.forecasters.panels import (
    NO_SEASON,
    by_group,
    too_few,
    units,
    unless,
    usable_seasons,
)
from foresum.forecasters.protocol import Coefficient, Forecaster, Forecasts, Summary
from foresum.forecasters.regression.design import Terms, read_design
from foresum.forecasters.series import Fit, Task, each_series, require_points
from foresum.hierarchy.panel import Panel

_FEWEST_POINTS = 7
_NO_MODEL = "no ARIMA model could be estimated"

Lags: TypeAlias = Annotated[int, Field(ge=0, le=12)]
Count: TypeAlias = Annotated[int, Field(ge=0, le=2)]
Order: TypeAlias = tuple[Lags, Count, Lags]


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
            taken = Differences(*kinds[row].tolist())
            spent = own.counts <= taken.plain + taken.seasonal * taken.season_length
            refusal = spent, "its differences leave none of the {} points"
            return unless(own, lambda rest: self._fit(rest, regressors, taken), refusal)

        keys = np.ravel_multi_index(tuple(kinds.T), (3, 3, panel.season_length + 1))
        return by_group(panel, keys, alike)

    def _differences(self, panel: Panel, x: FloatArray) -> IntArray:
        """(series, 3), as in `Differences`."""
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

    def _terms(self, taken: Differences) -> list[int]:
        count = taken.plain + taken.seasonal
        if not self.order:
            return [SEARCH, 0, 0, 0, count < 2 and self.constant is not False]
        seasonal = self.seasonal_order if taken.season_length > 1 else None
        constant = not count if self.constant is None else self.constant
        return [*self.order[::2], *(seasonal or (0, 0, 0))[::2], constant]

    def _fit(self, panel: Panel, regressors: Terms, taken: Differences) -> Forecasts:
        names, corrected = regressors.names, self.criterion == "aicc"
        found, estimates = forecast_alike(panel, regressors, taken, self._terms(taken), corrected)
        reason = None if taken.season_length == panel.season_length else NO_SEASON
        rows = zip(*(column.tolist() for column in estimates), strict=True)
        for row, (terms, values, errors, noise, aicc, points, is_fit) in enumerate(rows):
            name, labels, form = _described(self, tuple(terms), taken, names)
            size = len(labels)
            if not is_fit:
                fault = f"{name} gave values that are not finite"
                if points <= size + 2:
                    fault = f"{size} terms are too many for {points} points"
                found.summaries[row] = Summary.failed(fault if self.order else _NO_MODEL)
                continue
            parameters = dict(zip(labels, values, strict=False), sigma2=noise)
            table: tuple[Coefficient, ...] = ()
            if names:
                numbers = np.array(values[:size]), np.array(errors[:size])
                table = Coefficient.table(labels, *numbers, points - size)
            found.summaries[row] = Summary(name, parameters, aicc, reason, form, table)
        return found


@lru_cache(maxsize=4096)
def _described(
    options: Arima, terms: tuple[int, ...], taken: Differences, names: tuple[str, ...]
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
