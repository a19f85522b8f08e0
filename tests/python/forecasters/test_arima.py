"""The ARIMA kernel, against statsmodels, finite differences and planted models."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import kpss as peer_kpss

from fitting import fit_alone
from foresum.forecasters.arima import kernel
from foresum.forecasters.arima.differencing import kpss
from foresum.forecasters.arima.model import Arima
from foresum.forecasters.optimiser import roots_outside
from foresum.forecasters.regression.design import Terms
from foresum.forecasters.series import Task

pytestmark = pytest.mark.filterwarnings("ignore")

MODELS = {
    (1, 0, 0, 0, 1): [0.7],
    (0, 2, 0, 0, 1): [-0.5, 0.2],
    (3, 1, 0, 0, 1): [0.4, -0.3, 0.2, 0.6],
    (0, 1, 0, 1, 12): [-0.4, -0.95],
    (2, 1, 2, 1, 4): [0.5, -0.2, 0.3, 0.4, 0.2, -0.6],
    (1, 2, 1, 2, 12): [0.9, 0.3, 0.1, -0.5, 0.2, 0.3],
}


def process(ar, ma, count=400, seed=0):
    return lfilter(ma, ar, np.random.default_rng(seed).normal(size=count + 100))[100:]


def seasonal_lag(coefficient, season=12):
    return [1.0, *np.zeros(season - 1), coefficient]


@pytest.mark.parametrize(("order", "coefficients"), MODELS.items())
def test_the_likelihood_and_forecasts_at_fixed_parameters_equal_statsmodels(order, coefficients):
    y, x = process([1, -0.5], [1], 90), np.random.default_rng(1).normal(size=(1, 90))
    p, q, sp, sq, m = order
    point = np.array([*coefficients, 0.3])

    errors, logs, forecasts = kernel.exact_filter(y, x, point, np.array(order), 15)

    noise = errors @ errors / 90
    peer = SARIMAX(y, x.T, (p, 0, q), (sp, 0, sq, m * (m > 1))).filter([0.3, *coefficients, noise])
    assert -(90 * (np.log(2 * np.pi * noise) + 1) + logs) / 2 == pytest.approx(peer.llf, abs=1e-6)
    np.testing.assert_allclose(forecasts, peer.forecast(15, exog=np.zeros(15)), atol=1e-7)


@pytest.mark.parametrize(("order", "coefficients"), MODELS.items())
def test_the_analytic_derivatives_match_finite_differences(order, coefficients):
    y, x = process([1, -0.5], [1], 90), np.random.default_rng(1).normal(size=(2, 90))
    point, order = np.array([*coefficients, 0.3, -1.0]), np.array(order)
    jacobian = np.empty((len(point), 90))

    def errors(at):
        return kernel.errors_at(y, x, at, order, False)[0]

    kernel.conditional_jacobian(y, x, point, order, errors(point), jacobian)

    nudges = 1e-6 * np.eye(len(point))
    expected = [(errors(point + nudge) - errors(point - nudge)) / 2e-6 for nudge in nudges]
    np.testing.assert_allclose(jacobian, expected, atol=1e-6)


def test_the_airline_model_equals_statsmodels_fit():
    ar, ma = np.convolve([1, -1], seasonal_lag(-1)), np.convolve([1, -0.4], seasonal_lag(-0.6))
    y = 500 + process(ar, ma, 200)
    peer = SARIMAX(y, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12)).fit(disp=False)

    fit = fit_alone(Arima(order=(0, 1, 1), seasonal_order=(0, 1, 1)), Task(y, 12, 24))

    assert [fit.parameters["ma1"], fit.parameters["sma1"]] == pytest.approx(
        peer.params[:2], abs=0.01
    )
    assert fit.aicc == pytest.approx(peer.aicc, abs=0.1)
    np.testing.assert_allclose(fit.bounds[2:].T, peer.get_forecast(24).conf_int(), atol=0.15)


@pytest.mark.parametrize(
    ("y", "season", "name"),
    [
        (50 + process([1, -0.6, 0.3], [1], 2000), 1, "ARIMA(2,0,0) with mean"),
        (np.cumsum(0.5 + process([1], [1, 0.6], 2000)), 1, "ARIMA(0,1,1) with drift"),
        (process(seasonal_lag(-1, 4), seasonal_lag(-0.5, 4), 2000, seed=3), 4, "(0,1,1)[4]"),
    ],
    ids=["stationary", "drifting", "seasonal"],
)
def test_the_search_does_as_well_as_the_planted_model(y, season, name):
    planted = {
        "ARIMA(2,0,0) with mean": Arima(order=(2, 0, 0)),
        "ARIMA(0,1,1) with drift": Arima(order=(0, 1, 1), constant=True),
        "(0,1,1)[4]": Arima(order=(0, 0, 0), seasonal_order=(0, 1, 1)),
    }[name]
    planted = fit_alone(planted, Task(y, season, 8))

    fit = fit_alone(Arima(), Task(y, season, 8))

    assert name in planted.name
    np.testing.assert_allclose(fit.mean, planted.mean, atol=0.25)
    np.testing.assert_allclose(fit.variance, planted.variance, rtol=0.15)
    assert fit_alone(fit.form, Task(y, season, 8)).name == fit.name


def test_seasonal_differencing_can_be_forced():
    task = Task(50 + process([1, -0.5], [1], 120), 12, 1)

    assert fit_alone(Arima(), task).form.seasonal_order[1] == 0
    assert fit_alone(Arima(seasonal_differences=1), task).form.seasonal_order[1] == 1


def test_regression_coefficients_and_their_errors_match_statsmodels():
    x = np.random.default_rng(2).normal(size=(1, 1, 304))
    y = 5 + 2 * x[0, 0, :300] + process([1, -0.7], [1], 300)
    peer = SARIMAX(y, np.column_stack([x[0, 0, :300], np.ones(300)]), (1, 0, 0))
    peer = peer.fit(disp=False, cov_type="oim")

    fit = Arima(order=(1, 0, 0)).regress(Task(y, 1, 4), Terms(("price",), x))

    [price] = [c for c in fit.coefficients if c.term == "price"]
    assert price[1:3] == pytest.approx((peer.params[0], peer.bse[0]), rel=0.02)
    future = np.column_stack([x[0, 0, 300:], np.ones(4)])
    np.testing.assert_allclose(fit.mean, peer.forecast(4, exog=future), atol=0.02)


def test_kpss_matches_statsmodels():
    y = process([1, -0.9], [1], 200)

    assert kpss(y) == pytest.approx(peer_kpss(y, nlags=3)[0])


def test_the_root_check_agrees_with_computed_roots():
    rng = np.random.default_rng(0)
    polynomials = [rng.normal(0, 0.5, rng.integers(1, 7)) for _ in range(300)]

    found = [roots_outside(c, 1.01) for c in polynomials]

    assert found == [np.abs(np.roots([*c[::-1], 1])).min() > 1.01 for c in polynomials]
    assert 50 < sum(found) < 250


@pytest.mark.parametrize("seed", range(5))
def test_a_seasonal_term_that_two_seasons_cannot_show_stays_at_zero(seed):
    task = Task(50 + process([1, -0.8], [1], 24, seed), 12, 6)

    fit = fit_alone(Arima(order=(0, 1, 1), seasonal_order=(0, 1, 1)), task)

    without = fit_alone(Arima(order=(0, 1, 1), seasonal_order=(0, 1, 0)), task)
    assert fit.parameters["sma1"] == 0
    np.testing.assert_allclose(fit.mean, without.mean, rtol=1e-6)
