"""The models that fit a whole panel at once, and the arithmetic in lanes under them."""

import numpy as np
import pytest

from foresum.fitting.fallback import fit_with_fallback
from foresum.forecasters.optimiser import damped_step, lane_matrix, normal_equations_in_lanes
from foresum.forecasters.registry import build
from foresum.hierarchy.panel import Panel
from project import seasonal

MODELS = [
    "auto",
    "ets",
    "arima",
    "croston",
    "tsb",
    "moving_average",
    {"model": "moving_average", "window": 5},
    {"model": "seasonal_naive", "drift": 1},
    {"model": "ets", "form": "MMN"},
    {"model": "ets", "box_cox": "auto"},
    {"model": "arima", "order": (1, 1, 0), "seasonal_order": (0, 2, 1), "box_cox": 0.5},
]


@pytest.mark.parametrize("entry", MODELS, ids=str)
def test_a_series_is_fitted_in_a_ragged_panel_as_it_is_alone(entry):
    rng, chain = np.random.default_rng(0), [build(entry)]
    series = [
        own
        for n in (1, 5, 8, 9, 14, 40)
        for y in [seasonal(n, n, season=4)]
        for own in (y, y - y.mean(), 1.0 * rng.poisson(0.7, n))
    ]

    together = fit_with_fallback(chain, Panel.of(series, 4, 6))

    for row, y in enumerate(series):
        alone = fit_with_fallback(chain, Panel.of([y], 4, 6))
        own, other = together.summaries[row], alone.summaries[0]
        assert (own.name, own.fallback_reason) == (other.name, other.fallback_reason)
        np.testing.assert_allclose(together.bounds[row], alone.bounds[0], 1e-4, 1e-9)
        np.testing.assert_allclose(
            together.residuals[row, -len(y) :], alone.residuals[0], 1e-4, 1e-3
        )


@pytest.mark.parametrize("count", [1, 7, 8, 9, 17, 57])
def test_a_step_in_lanes_is_the_textbook_one(count):
    rng = np.random.default_rng(count)
    free, jacobian = np.sort(rng.choice(count + 3, count, replace=False)), lane_matrix(90, count)
    dense, errors = rng.normal(size=(90, count)), rng.normal(size=90)
    jacobian[:, :count] = dense
    gram, gradient = np.zeros((count + 3, count + 3)), np.zeros(count + 3)
    far = np.full(count + 3, np.inf)

    normal_equations_in_lanes(jacobian, errors, free, gram, gradient)
    step = damped_step(gram, gradient, 0.1, np.zeros(count + 3), -far, far)

    square = dense.T @ dense
    expected = np.linalg.solve(square + 0.1 * np.diag(square.diagonal()), -dense.T @ errors)
    np.testing.assert_allclose(step[free], expected, atol=1e-12)
    assert np.count_nonzero(step) == count
