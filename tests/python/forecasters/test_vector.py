"""Vector exponential smoothing, against univariate ETS and planted effects."""

import numpy as np
import pytest

from fitting import fit_alone, fit_together
from foresum.forecasters.ets.model import Ets
from foresum.forecasters.registry import build
from foresum.forecasters.series import Task
from foresum.forecasters.vector import kernel
from foresum.forecasters.vector.model import VectorModel
from project import seasonal

KINDS = {"vlls": (False, False, "ANA"), "vlts": (True, False, "AAA"), "vdlts": (True, True, "AAdA")}
LEVEL, SEASON = np.array([[0.4, 0.3], [0.0, 0.3]]), np.array([[0.2, 0.0], [0.15, 0.25]])


def simulated(count, seed=0, trend=0.0, damping=1.0):
    """The paper's equations 6 to 10 and 12, one period at a time."""
    rng, level, slope = np.random.default_rng(seed), np.array([100.0, 100.0]), np.zeros(2)
    seasons, values = [np.array([x, -x]) for x in (4.0, -1.0, -5.0, 2.0)], []
    for error in rng.normal(size=(count, 2)):
        values.append(level + slope + seasons[0] + error)
        level, slope = level + slope + LEVEL @ error, damping * slope + trend * error
        seasons = [s - SEASON @ error / 4 for s in seasons[1:]] + [
            seasons[0] + 3 / 4 * SEASON @ error
        ]
    return np.array(values)


def fit(name, columns, season=4):
    return fit_together([build(name), build("ets")], [Task(y, season, 8) for y in columns], "abc")


@pytest.mark.parametrize("name", KINDS)
def test_with_diagonal_matrices_each_series_is_its_own_ets(name):
    trend, damped, letters = KINDS[name]
    y = simulated(120, trend=0.05, damping=0.9)
    y /= y.mean(axis=0)

    fitted = kernel.run(y, VectorModel(y, 4, trend, damped).start(), 8)

    for i in range(2):
        own = fit_alone(Ets(form=letters), Task(y[:, i].copy(), 4, 8))
        np.testing.assert_allclose(fitted[:, i], [*(y[:, i] - own.residuals), *own.mean], rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "trend", "damping"), [("vlls", 0, 1), ("vlts", 0.03, 1), ("vdlts", 0.1, 0.9)]
)
def test_planted_cross_effects_are_recovered(name, trend, damping):
    y = simulated(3000, 1, trend, damping)

    fits = fit(name, [y[:, 0] + 1e4, y[:, 1] + 3e4])

    for matrix, planted in {"level": LEVEL, "season": SEASON, "trend": trend * np.eye(2)}.items():
        found = [[f.parameters.get(f"{matrix} from {other}", 0) for other in "ab"] for f in fits]
        np.testing.assert_allclose(found, planted, atol=0.06)
    # Two steps ahead, the first series also carries the second's error.
    expected = 1 + np.sum((LEVEL + trend * np.eye(2) - SEASON / 4)[0] ** 2)
    assert fits[0].variance[:2] == pytest.approx([1, expected], rel=0.08)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", KINDS)
def test_the_fit_is_invertible_and_never_worse_than_its_start(name, seed):
    y = np.column_stack([seasonal(90, seed + i, 1.0) for i in (0, 9)])
    model = VectorModel(y, 12, *KINDS[name][:2])
    start = model.start()

    point = model.estimate(start)

    def deviance(at):
        return 90 * np.log(np.mean((y - kernel.run(y, at, 0)) ** 2, axis=0)).sum()

    assert deviance(point) <= deviance(start)
    # Invertible means that a disturbance to the first observation dies away.
    blank = point.copy()
    blank[7:] = 0
    echo = kernel.run(np.eye(20_000, 2), blank, 0)
    assert np.abs(echo[-100:]).max() < 3 * np.abs(echo[:100]).max()
    assert model.radius(point) < 1


def test_a_flat_or_short_series_leaves_its_group_and_says_so():
    y = simulated(80)

    fits = fit("vlls", [y[:, 0], np.full(80, 5.0), y[-12:, 1]])

    assert [f.name[:3] for f in fits] == ["VLL", "con", "ETS"]
    assert "too short to join its group" in fits[2].fallback_reason


def test_a_group_with_too_few_points_falls_back():
    first, _ = fit("vdlts", simulated(14).T)

    assert "too many for the group's 14 shared points" in first.fallback_reason


@pytest.mark.parametrize("seed", range(10))
def test_the_trend_model_is_never_less_likely_than_the_level_model_that_it_nests(seed):
    y = simulated(60, seed)
    level, trend = (VectorModel(y / y.mean(axis=0), 4, own, False) for own in (False, True))

    assert trend.deviance(trend.best()) <= level.deviance(level.best()) + 1e-9
