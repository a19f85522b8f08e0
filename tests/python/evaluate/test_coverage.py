"""Each family's own intervals, on data simulated from that family."""

import numpy as np
import pytest
from scipy.signal import lfilter

from fitting import fit_one, fit_together
from foresum.forecasters.registry import build
from foresum.forecasters.series import Drivers, Task

N, H, M = 200, 8, 4


def smoothed(rng, multiplicative):
    level, seasons, values = 100.0, [1.3, 0.9, 0.7, 1.1], []
    for error in rng.normal(0, 0.04, N + H):
        season = seasons.pop(0)
        if multiplicative:
            values.append(level * season * (1 + error))
            level, season = level * (1 + 0.3 * error), season * (1 + 0.4 * error)
        else:
            values.append(level + 100 * (season + error))
            level, season = level + 30 * error, season + 0.4 * error
        seasons.append(season)
    return np.array(values)


def filtered(top, bottom):
    return lambda rng: 500 + lfilter(top, bottom, rng.normal(size=N + H))


def held(found, actual):
    low_80, high_80, low_95, high_95 = found.bounds
    return [(low_80 <= actual) & (actual <= high_80), (low_95 <= actual) & (actual <= high_95)]


def assert_as_promised(inside):
    at_80, at_95 = np.mean(inside, axis=(0, 2))
    assert 0.75 < at_80 < 0.85
    assert 0.92 < at_95 < 0.98


@pytest.mark.parametrize(
    ("entry", "simulate"),
    [
        ({"model": "ets", "form": "ANA"}, lambda rng: smoothed(rng, False)),
        ({"model": "ets", "form": "MNM"}, lambda rng: smoothed(rng, True)),
        (
            {"model": "arima", "order": [1, 1, 1], "seasonal_order": [0, 0, 0]},
            filtered([1, 0.4], np.convolve([1, -1], [1, -0.5])),
        ),
        ("naive", filtered([1], [1, -1])),
        ("seasonal_naive", filtered([1], [1, 0, 0, 0, -1])),
    ],
)
def test_models_of_one_series(entry, simulate):
    rng = np.random.default_rng(0)
    series = [simulate(rng) for _ in range(300)]

    fits = fit_together([build(entry)], [Task(y[:N], M, H) for y in series], map(str, range(300)))

    assert_as_promised([held(found, y[N:]) for found, y in zip(fits, series, strict=True)])


def test_vector_smoothing():
    rng, inside = np.random.default_rng(0), []
    for _ in range(100):
        errors = rng.normal(size=(N + H, 2))
        y = (100 + errors + (errors.cumsum(axis=0) - errors) @ [[0.4, 0.0], [0.3, 0.3]]).T
        fits = fit_together([build("vlls")], [Task(own[:N], 1, H) for own in y])
        inside += map(held, fits, y[:, N:])

    assert_as_promised(inside)


@pytest.mark.parametrize(
    ("model", "given"), [("adlm", True), ("static_regression", True), ("var", True), ("var", False)]
)
def test_models_with_drivers(model, given):
    rng, inside = np.random.default_rng(0), []
    entry = {"model": model, "log": False} | ({} if model == "static_regression" else {"lags": 1})
    for _ in range(150):
        x = lfilter([1], [1, -0.7], rng.normal(size=N + H))
        y = 50 + 2 * x + rng.normal(size=N + H)
        known = (np.arange(N + H) < N)[None] | given
        drivers = Drivers(("x",), tuple(map(str, range(N + H))), x[None, None], known, (), ())
        inside.append(held(fit_one([build(entry)], Task(y[:N], 1, H, drivers)), y[N:]))

    assert_as_promised(inside)
