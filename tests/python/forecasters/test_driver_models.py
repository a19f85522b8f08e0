"""Models with drivers, against planted coefficients."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR

from fitting import fit_one
from foresum.forecasters.registry import build
from foresum.forecasters.series import Drivers, Task

N, H = 400, 8
RNG = np.random.default_rng(0)
INCOME, PRICE = 4 + RNG.normal(0, 0.03, (2, N + H)).cumsum(axis=1)
NOISE, SEASON = RNG.normal(0, 0.01, N + H), np.tile([0, 0.2, -0.1, 0.3], (N + H) // 4)
SARS = (np.arange(N + H) == 100).astype(float)
DEMAND = 2 + 1.5 * INCOME - 0.8 * PRICE + SEASON - 0.4 * SARS


def task(log_y, points=N, given=True, **changed):
    """With one scenario, in which the price is 10% lower."""
    columns = {"income": np.exp(INCOME), "price": np.exp(PRICE), "sars": SARS} | changed
    values = np.array([list(columns.values())] * 2)[:, :, N - points :]
    values[1, 1, points:] *= 0.9
    known = np.ones(values.shape[1:], bool)
    known[:, points:] = given
    periods = tuple(f"t{t}" for t in range(points + H))
    drivers = Drivers(tuple(columns), periods, values, known, ("sars",), ("sars",))
    return Task(np.exp(log_y[N - points : N]), 4, H, drivers)


def fit(entry, on):
    return fit_one([build(entry), build("ets")], on)


def estimates(found):
    assert found.fallback_reason is None
    return {c.term: c.estimate for c in found.coefficients}


@pytest.mark.parametrize(
    ("entry", "errors"),
    [
        ("static_regression", NOISE),
        ({"model": "static_regression", "differences": "first"}, NOISE.cumsum()),
        (
            {"model": "static_regression", "differences": "seasonal"},
            lfilter([1], [1, 0, 0, 0, -1], NOISE),
        ),
        ("dynamic_regression", lfilter([1], [1, -0.7], NOISE)),
        ({"model": "adlm", "reduce": True}, NOISE),
        ("tvp", NOISE),
    ],
    ids=["levels", "first", "seasonal", "dynamic", "adlm", "tvp"],
)
def test_elasticities_and_events_are_recovered_and_drive_the_forecast(entry, errors):
    found = fit(entry, task(DEMAND + errors))

    terms = estimates(found)
    assert [terms[name] for name in ("income", "price", "sars")] == pytest.approx(
        [1.5, -0.8, -0.4], abs=0.06
    )
    np.testing.assert_allclose(found.mean, np.exp(DEMAND + errors)[N:], rtol=0.08)
    np.testing.assert_allclose(found.scenarios[0] / found.mean, 0.9**-0.8, rtol=0.01)
    assert np.nanstd(found.shocks) == pytest.approx(0.01, rel=0.4)
    [price] = [c for c in found.coefficients if c.term == "price"]
    assert abs(price.estimate + 0.8) < 4 * price.standard_error < 0.2
    assert price.p_value < 1e-6


def test_arima_takes_regressors_as_they_are():
    y = 50 + 0.7 * np.exp(PRICE) + 100 * lfilter([1], [1, -0.5], NOISE)

    found = fit({"model": "arima", "drivers": ["price"]}, task(np.log(y)))

    assert estimates(found)["price"] == pytest.approx(0.7, abs=0.03)


def test_the_adlm_finds_planted_lags_and_its_reduction_drops_most_others():
    y = lfilter([1], [1, -0.6], 0.5 * INCOME - 0.4 * np.roll(PRICE, 1) + NOISE, zi=[0.6])[0]

    full, reduced = (fit({"model": "adlm", "reduce": flag}, task(y)) for flag in (False, True))

    planted = {"own lag 1": 0.6, "income": 0.5, "price lag 1": -0.4}
    for found in (full, reduced):
        assert {term: estimates(found)[term] for term in planted} == pytest.approx(
            planted, abs=0.08
        )
    assert len(full.coefficients) == 1 + 3 + 1 + 2 * 5 + 4
    assert len(reduced.coefficients) < len(full.coefficients) / 2
    assert max(c.p_value for c in reduced.coefficients[1:]) < 0.1
    np.testing.assert_allclose(reduced.mean, np.exp(y[N:]), rtol=0.05)


def test_tvp_follows_an_elasticity_that_drifts():
    price = np.random.default_rng(1).normal(0, 0.2, N + H)
    y = 5 + np.linspace(-0.2, -1.4, N + H) * price + NOISE

    moving, fixed = (
        fit(name, task(y, price=np.exp(price))) for name in ("tvp", "static_regression")
    )

    assert estimates(moving)["price"] == pytest.approx(-1.38, abs=0.1)
    assert estimates(fixed)["price"] == pytest.approx(-0.8, abs=0.1)


def test_the_var_in_levels_equals_statsmodels():
    y = lfilter([1], [1, -0.5, -0.2], 0.3 * np.roll(INCOME, 1) + NOISE, zi=[2.8, 0.8])[0]
    data = np.column_stack([y, INCOME, PRICE])[:N]
    peer = VAR(data).fit(4, ic="aic")
    entry = {"model": "var", "seasonal_dummies": False, "bias_adjust": False}

    found = fit(entry, task(y, given=False, sars=0 * SARS))

    assert found.name == f"VAR({peer.k_ar}) on logs"
    middle, low, _ = peer.forecast_interval(data, H)
    np.testing.assert_allclose(
        np.log([found.mean, found.bounds[2]]), [middle[:, 0], low[:, 0]], rtol=1e-5
    )
    np.testing.assert_allclose(
        [c.standard_error for c in found.coefficients], peer.stderr[:, 0], rtol=1e-5
    )


def test_the_reduced_var_keeps_the_planted_growth_terms():
    growth = lfilter(
        [1], [1, -0.4], 0.01 - 0.5 * np.roll(np.diff(PRICE, prepend=PRICE[0]), 1) + NOISE
    )

    found = fit({"model": "var", "reduced": True, "lags": 2}, task(growth.cumsum()))

    terms = estimates(found)
    assert [terms["own lag 1"], terms["price lag 1"]] == pytest.approx([0.4, -0.5], abs=0.06)
    assert len(terms) <= 5
    np.testing.assert_allclose(found.mean, np.exp(growth.cumsum())[N:], rtol=0.1)
    assert found.scenarios[0, -1] / found.mean[-1] == pytest.approx(0.9 ** (-0.5 / 0.6), rel=0.03)


HOLED = np.where(np.arange(N + H) == 7, np.nan, np.exp(PRICE))


@pytest.mark.parametrize("name", ["static_regression", "dynamic_regression", "adlm", "tvp", "var"])
@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (task(DEMAND + NOISE, price=HOLED), "driver 'price' has no value for 2000-01-08"),
        (
            task(DEMAND + NOISE, price=np.nan_to_num(HOLED)),
            "driver 'price' is not positive at 2000-01-08",
        ),
        (task(DEMAND + NOISE, price=np.exp(2 * INCOME)), "'price"),
        (task(DEMAND + NOISE, points=5), "too many for"),
        (Task(np.exp(DEMAND[:N] + NOISE[:N]), 4, H), "no drivers for this series"),
    ],
    ids=["missing", "not positive", "collinear", "too few", "none"],
)
def test_faulty_drivers_fall_back_with_the_column_named(name, faulty, message):
    found = fit(name, faulty)

    assert message in found.fallback_reason
    assert not found.coefficients
