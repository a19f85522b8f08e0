"""Forecast the series of a panel that are differenced alike, each by its own ARMA model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from foresum.arrays import BoolArray, FloatArray, IntArray, known_mean
from foresum.forecasters.arima.differencing import continued, difference_polynomial, differenced
from foresum.forecasters.arima.panel import SEARCH, fit_rows
from foresum.forecasters.arima.search import MOST_LAGS
from foresum.forecasters.panels import penalties, units
from foresum.forecasters.protocol import Forecasts
from foresum.forecasters.regression.design import Terms, require_estimable
from foresum.hierarchy.panel import Panel


class Differences(NamedTuple):
    plain: int
    seasonal: int
    season_length: int


class Estimates(NamedTuple):
    """A row for each series, in its own unit. Coefficients are padded to the most there can be."""

    terms: IntArray  # (series, 5): p, q, P, Q and whether there is a constant
    coefficients: FloatArray
    errors: FloatArray  # their standard errors; NaN without regressors, where none are reported
    noise: FloatArray
    aicc: FloatArray
    points: IntArray  # left by differencing
    is_fit: BoolArray


def forecast_alike(
    panel: Panel, regressors: Terms, taken: Differences, asked: list[int], corrected: bool
) -> tuple[Forecasts, Estimates]:
    """Forecasts that still lack their summaries. `asked` is the terms, or a search's limits."""
    count, k = len(panel), len(regressors.names)
    scale, sizes = units(panel.values), units(regressors.values[0, :, : panel.periods].copy())
    y = panel.values / scale[:, None]
    w, x = differenced(y, *taken), differenced(regressors.values / sizes[:, None], *taken)
    n, past = np.count_nonzero(~np.isnan(w), axis=1), x[0, :, : w.shape[1]].copy()
    if k:
        require_estimable(regressors.names, past)

    most = (MOST_LAGS if asked[0] == SEARCH else sum(asked[:4])) + k + 1
    costs = penalties(np.arange(most + 1) + 1, n[:, None], corrected)
    terms, starts = np.array([asked] * count, np.int64), _starts(w, past)
    shocks, response = np.full(w.shape, np.nan), np.zeros((count, panel.horizon))
    deviance, points, grams, future = fit_rows(
        w, n, past, starts, terms, taken.season_length, costs, shocks, response
    )
    # The regressors' slopes and the constant come after each series' own count of lags.
    lags = terms[:, :4].sum(axis=1)
    outside, used = (np.arange(count)[:, None], lags[:, None] + np.arange(k + 1)), lags + k
    used += terms[:, 4]
    noise = np.nansum(shocks**2, axis=1) / (n - used).clip(1)
    driven = np.einsum("sr,prh->sph", points[outside][:, :-1], x[:, :, w.shape[1] :])
    summing = difference_polynomial(*taken)
    paths = continued(y[:, None], driven + (future + points[outside][:, -1:])[:, None], summing)

    found = Forecasts.blank(panel)
    found.mean[:], found.residuals[:, panel.periods - w.shape[1] :] = paths[:, 0], shocks
    found.shocks[:] = found.residuals
    found.response[:] = continued(np.zeros(len(summing)), response, summing)
    found.variance[:] = noise[:, None] * np.cumsum(found.response**2, axis=1)
    found.bound_normally()

    in_unit, errors = np.ones(points.shape), np.full(points.shape, np.nan)
    in_unit[outside] = np.outer(scale, [*1 / sizes, 1])
    if k and deviance[0] < np.inf:
        found, own = replace(found, scenarios=paths[:, 1:]), slice(used[0])
        spread = np.exp(deviance[0] / n[0]) * n[0] / (n[0] - used[0])
        doubts = np.linalg.pinv(grams[0, own, own], hermitian=True).diagonal()
        errors[0, own] = np.sqrt(spread * doubts)
    aicc = deviance + n * (2 * np.log(scale) + np.log(2 * np.pi) + 1) + penalties(used + 1, n)
    return found.times(scale), Estimates(
        terms, points * in_unit, errors * in_unit, noise * scale**2, aicc, n, deviance < np.inf
    )


def _starts(w: FloatArray, x: FloatArray) -> FloatArray:
    """(series, 2, regressors + 1) slopes by least squares, without a constant and with one."""
    starts = np.zeros((len(w), 2, len(x) + 1))
    if not len(x):
        starts[:, 1, 0] = known_mean(w)
        return starts
    starts[0, 0, :-1] = np.linalg.lstsq(x.T, w[0])[0]
    starts[0, 1] = np.linalg.lstsq(np.vstack([x, np.ones(w.shape[1])]).T, w[0])[0]
    return starts
