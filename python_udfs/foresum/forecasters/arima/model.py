"""Seasonal ARIMA, automatic or of a fixed order, with or without regressors."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import log, pi
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from foresum.arrays import FloatArray
from foresum.errors import ForesumError
from foresum.forecasters.arima import kernel
from foresum.forecasters.arima.differencing import (
    continued,
    difference_polynomial,
    differenced,
    plain_differences,
    seasonal_differences,
    unexplained,
)
from foresum.forecasters.arima.search import Estimate, Search, Terms
from foresum.forecasters.box_cox import Power, fit_transformed
from foresum.forecasters.protocol import Coefficient
from foresum.forecasters.regression.design import read_design, require_estimable
from foresum.forecasters.series import (
    Fit,
    SeriesForecaster,
    Task,
    UnfitError,
    criterion,
    require_points,
    unit,
    usable_season,
)

Lags: TypeAlias = Annotated[int, Field(ge=0, le=12)]
Differences: TypeAlias = Annotated[int, Field(ge=0, le=2)]
Order: TypeAlias = tuple[Lags, Differences, Lags]


class Arima(SeriesForecaster):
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

    def fit(self, task: Task) -> Fit:
        regress = partial(self.regress)
        if self.drivers:
            design = read_design(task, self.drivers, log=False)
            terms = design.drivers + design.events
            regress = partial(self.regress, names=terms.names, regressors=terms.values)
        return fit_transformed(regress, task, self.box_cox, self.bias_adjust)

    def regress(
        self, task: Task, names: Sequence[str] = (), regressors: FloatArray | None = None
    ) -> Fit:
        """A regression with ARIMA errors on (paths, regressors, time + horizon) values.

        The paths share their past. The first is the baseline, and the rest are scenarios.
        """
        require_points(task, 7)
        n, (m, reason) = len(task.values), usable_season(task)
        regressors = np.empty((1, 0, n + task.horizon)) if regressors is None else regressors
        scale, sizes = unit(task.values), np.array([unit(row) for row in regressors[0, :, :n]])
        y, x = task.values / scale, regressors / sizes[:, None]
        d, seasonal_d = self._differences(y, x[0, :, :n], m)
        w, dx = (differenced(values, d, seasonal_d, m) for values in (y, x))
        search = Search(w, np.ascontiguousarray(dx[0, :, : len(w)]), m, self.criterion == "aicc")
        if names:
            require_estimable(names, search.regressors)
        found = self._estimate(search, d + seasonal_d)

        terms, point, order = found.terms, found.point, search.order(found.terms)
        errors, _, future = kernel.exact_filter(w, search.design(terms), point, order, task.horizon)
        slopes = point[sum(terms[:4]) :]
        future = future + slopes[: len(names)] @ dx[:, :, len(w) :] + slopes[len(names) :].sum()
        summing = difference_polynomial(d, seasonal_d, m)
        paths = scale * continued(y, future, summing)
        autoregressive = np.convolve(kernel.polynomial(point, order, 0), summing)
        response = kernel.impulse_response(
            autoregressive, kernel.polynomial(point, order, 1), task.horizon
        )
        noise = float(errors @ errors) / (len(w) - len(point))

        constant = ["drift" if d + seasonal_d else "mean"] * terms.constant
        labels = [*_lag_names(terms), *names, *constant]
        units = np.concatenate([np.ones(sum(terms[:4])), scale / sizes, [scale] * terms.constant])
        plain, seasonal = (
            (terms.ar, d, terms.ma),
            (terms.seasonal_ar, seasonal_d, terms.seasonal_ma),
        )
        name = "ARIMA({},{},{})".format(*plain) + "({},{},{})[{}]".format(*seasonal, m) * any(
            seasonal
        )
        fixed = {"order": plain, "seasonal_order": seasonal, "constant": terms.constant}
        deviance = found.deviance + len(w) * (2 * log(scale) + log(2 * pi) + 1)
        fit = Fit(
            name=" with ".join([name, *constant]),
            mean=paths[0],
            variance=scale**2 * noise * np.cumsum(response**2),
            response=response,
            residuals=scale * np.concatenate([np.full(n - len(w), np.nan), errors]),
            parameters=dict(zip(labels, point * units, strict=True)) | {"sigma2": scale**2 * noise},
            aicc=criterion(deviance, len(point) + 1, len(w)),
            form=self.model_copy(update=fixed),
            fallback_reason=reason,
        )
        if not names:
            return fit
        spread = np.exp(found.deviance / len(w)) * len(w) / (len(w) - len(point))
        errors = np.sqrt(spread * np.linalg.pinv(found.gram, hermitian=True).diagonal())
        coefficients = Coefficient.table(labels, point * units, errors * units, len(w) - len(point))
        return replace(fit, coefficients=coefficients, scenarios=paths[1:])

    def _differences(self, y: FloatArray, x: FloatArray, m: int) -> tuple[int, int]:
        if self.order:
            return self.order[1], self.seasonal_order[1] if self.seasonal_order and m > 1 else 0
        y = unexplained(y, x)
        forced = self.seasonal_differences if m > 1 else 0
        seasonal = seasonal_differences(y, m) if forced is None else forced
        return plain_differences(differenced(y, 0, seasonal, m)), seasonal

    def _estimate(self, search: Search, differences: int) -> Estimate:
        if not self.order:
            return search.best(allow_constant=differences < 2 and self.constant is not False)
        seasonal = (
            self.seasonal_order if self.seasonal_order and search.season_length > 1 else (0, 0, 0)
        )
        constant = not differences if self.constant is None else self.constant
        start = search.conditional(Terms(*self.order[::2], *seasonal[::2], constant))
        if len(search.y) <= len(start.point) + 2:
            raise UnfitError(f"{len(start.point)} terms are too many for {len(search.y)} points")
        return search.exact(start)


def _lag_names(terms: Terms) -> list[str]:
    kinds = zip(("ar", "ma", "sar", "sma"), terms, strict=False)
    return [f"{kind}{lag + 1}" for kind, count in kinds for lag in range(count)]
