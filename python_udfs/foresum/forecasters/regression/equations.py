"""Single-equation regressions on drivers (Athanasopoulos et al., 2011, section 3.1)."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field
from statsmodels.regression.linear_model import OLS

from foresum.arrays import FloatArray
from foresum.forecasters.arima.differencing import (
    continued,
    difference_polynomial,
    differenced,
    seasonal_differences,
    unexplained,
)
from foresum.forecasters.arima.kernel import impulse_response
from foresum.forecasters.arima.model import Arima, Order
from foresum.forecasters.protocol import Coefficient
from foresum.forecasters.regression.design import Design, DriverModel, Terms, require_estimable
from foresum.forecasters.regression.diagnostics import diagnose
from foresum.forecasters.series import Fit, UnfitError, criterion, usable_season

_KEPT_BELOW = 0.10  # the paper's 5%, one-tailed, as a two-sided p-value
OWN = "own"


class StaticRegression(DriverModel):
    differences: Literal["none", "first", "seasonal"] = "none"

    def fit_design(self, design: Design) -> Fit:
        first, seasonal = self.differences == "first", self.differences == "seasonal"
        m = design.task.season_length
        varying, lost = design.drivers + design.events, first + m * seasonal
        if design.points <= lost:
            raise UnfitError(f"needs more than {lost} points to take differences")
        padding = [(0, 0), (0, 0), (lost, 0)]
        varying = replace(
            varying, values=np.pad(differenced(varying.values, first, seasonal, m), padding)
        )
        terms = design.constant() + design.seasons(self.seasonal_dummies and not seasonal) + varying
        name = "static regression" + (f" in {self.differences} differences" if lost else "")
        return _least_squares(
            name, design, terms, 0, difference_polynomial(first, seasonal, m), checked=True
        )


class Adlm(DriverModel):
    """The autoregressive distributed lag model, in full or reduced from general to specific."""

    lags: int | None = Field(None, ge=1, le=24)  # a season by default
    reduce: bool = False
    terms: tuple[str, ...] | None = None  # keep just these

    def fit_design(self, design: Design) -> Fit:
        lags = self.lags or min(design.task.season_length, 12)
        own = Terms((OWN,), np.pad(design.task.values, (0, design.task.horizon))[None, None])
        terms = design.constant() + design.seasons(self.seasonal_dummies) + design.events
        for lag in range(lags + 1):
            terms += design.drivers.lagged(lag) + own.lagged(lag) if lag else design.drivers
        if self.terms:
            terms = terms.only([name for name in terms.names if name in self.terms])
        while True:
            name = f"{'reduced ' * self.reduce}ADLM({lags})"
            fit = _least_squares(name, design, terms, lags, np.ones(1))
            weakest = max(fit.coefficients[1:], key=lambda found: found.p_value, default=None)
            if self.terms or not self.reduce or not weakest or weakest.p_value < _KEPT_BELOW:
                fit = _least_squares(name, design, terms, lags, np.ones(1), checked=True)
                return replace(fit, form=self.model_copy(update={"terms": terms.names}))
            terms = terms.only([name for name in terms.names if name != weakest.term])


def _least_squares(
    name: str, design: Design, terms: Terms, lags: int, summing: FloatArray, checked: bool = False
) -> Fit:
    """Regress the series, differenced by `summing`, on terms that may include its own lags."""
    y, n, horizon = design.task.values, design.points, design.task.horizon
    first = max(lags, len(summing) - 1)
    past = terms.values[0, :, first:n]
    require_estimable(terms.names, past)
    # In unit lengths, or a driver in billions would make the intercept look like rounding.
    sizes = np.linalg.norm(past, axis=1)
    found = OLS(np.convolve(y, summing)[first:n], past.T / sizes).fit()
    estimates = found.params / sizes

    own_lags = [f"{OWN} lag {lag}" for lag in range(1, lags + 1)]
    by_name = dict(zip(terms.names, estimates, strict=True))
    memory = np.convolve([1.0, *(-by_name.get(term, 0.0) for term in own_lags)], summing)
    outside = np.where(np.isin(terms.names, own_lags), 0.0, estimates)
    paths = continued(y, outside @ terms.values[:, :, n:], memory)
    response = impulse_response(memory, np.ones(1), horizon)
    return Fit(
        name=name,
        mean=paths[0],
        variance=found.scale * np.cumsum(response**2),
        response=response,
        residuals=np.concatenate([np.full(first, np.nan), found.resid]),
        parameters=by_name | {"sigma2": found.scale},
        aicc=criterion(-2 * found.llf, len(estimates) + 1, n - first),
        coefficients=Coefficient.table(terms.names, estimates, found.bse / sizes, found.df_resid),
        diagnostics=diagnose(found, design.task.season_length) if checked else (),
        scenarios=paths[1:],
    )


class DynamicRegression(DriverModel):
    """A regression whose errors are differenced and modelled as ARMA, both chosen from the data."""

    order: Order | None = None
    seasonal_order: Order | None = None
    constant: bool | None = None

    def fit_design(self, design: Design) -> Fit:
        terms, n, m = design.drivers + design.events, design.points, usable_season(design.task)[0]
        checked = design.constant() + terms
        require_estimable(checked.names, checked.values[0, :, :n])
        if self.order:
            seasonal = self.seasonal_order[1] if self.seasonal_order else 0
        else:
            seasonal = seasonal_differences(
                unexplained(design.task.values, terms.values[0, :, :n]), m
            )
        # A seasonal difference takes out what the dummies would.
        terms += design.seasons(self.seasonal_dummies and not seasonal)
        options = self.model_dump(include={"order", "seasonal_order", "constant"})
        errors = Arima(**options, seasonal_differences=1 if seasonal else 0)
        fit = errors.regress(design.task, terms)
        assert fit.form
        form = self.model_copy(update=fit.form.model_dump(include=set(options)))
        return replace(fit, name=f"regression with {fit.name} errors", form=form)
