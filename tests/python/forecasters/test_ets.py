"""The ETS kernel, against statsmodels, finite differences and planted parameters."""

import os
import shutil
from itertools import product

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from fitting import fit_alone
from foresum.forecasters.ets import kernel
from foresum.forecasters.ets.distribution import simulate
from foresum.forecasters.ets.model import Ets, _candidates
from foresum.forecasters.optimiser import lane_matrix
from foresum.forecasters.series import Task
from project import ROOT, run_python, seasonal

Y = seasonal(80, seed=1, level=1.0, season=4)
ALL_FORMS = _candidates(Ets(multiplicative_trend=True, restrict=False), True, True)
KINDS = [None, "add", "mul"]


def named(form):
    return "".join(form.letters)


def plain_recursion(y, form, point):
    """Holt-Winters in component form (Hyndman et al., 2008, table 2.1)."""
    alpha, beta, gamma, phi = kernel.smoothing(point)
    level, slope, *seasons = point[kernel.LEVEL :]
    seasons.append((len(seasons) + 1 if form.season == 2 else 0) - sum(seasons))
    fitted = []
    for value in y:
        season = seasons.pop(0)
        carried = slope**phi if form.trend == 2 else phi * slope
        base = level * carried if form.trend == 2 else level + carried
        remove = np.divide if form.season == 2 else np.subtract
        fitted.append(base * season if form.season == 2 else base + season)
        new_level = alpha * remove(value, season) + (1 - alpha) * base
        growth = new_level / level if form.trend == 2 else new_level - level
        level, slope = new_level, beta / alpha * growth + (1 - beta / alpha) * carried
        seasons.append(gamma * remove(value, base) + (1 - gamma) * season)
    return np.array(fitted)


def test_the_usual_models_are_15_and_all_models_are_30():
    assert len(_candidates(Ets(), True, True)) == 15
    assert len(ALL_FORMS) == 30
    assert {named(f) for f in _candidates(Ets(additive_only=True), True, True)} == {
        f"A{trend}{season}" for trend, season in product(["N", "A", "Ad"], "NA")
    }


@pytest.mark.parametrize("form", ALL_FORMS, ids=named)
def test_fitted_values_and_their_derivatives_match_a_plain_loop(form):
    _, point, trace = kernel.estimate(Y, 4, *form)
    derivatives = lane_matrix(len(Y), len(point))
    kernel.differentiate(
        Y, form.trend, form.season, point, trace, np.arange(len(point)), derivatives
    )

    np.testing.assert_allclose(
        trace[kernel.FITTED, :80], plain_recursion(Y, form, point), rtol=1e-9
    )
    for i, nudge in enumerate(1e-7 * np.eye(len(point))):
        up, down = (plain_recursion(Y, form, point + sign * nudge) for sign in (1, -1))
        np.testing.assert_allclose(derivatives[:, i], (up - down) / 2e-7, rtol=1e-4, atol=1e-5)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("form", _candidates(Ets(), True, True), ids=named)
def test_the_likelihood_is_as_high_as_statsmodels_finds(form):
    peer = ETSModel(Y, KINDS[form.error], KINDS[form.trend], form.damped, KINDS[form.season], 4)

    deviance, *_ = kernel.estimate(Y, 4, *form)

    constant = 80 * (np.log(2 * np.pi / 80) + 1)
    assert deviance + constant <= -2 * peer.fit(disp=False).llf + 0.5


@pytest.mark.filterwarnings("ignore")
def test_additive_intervals_match_statsmodels():
    y = (
        50
        + np.random.default_rng(0).normal(size=400).cumsum()
        + np.random.default_rng(1).normal(size=400)
    )
    peer = ETSModel(pd.Series(y)).fit(disp=False).get_prediction(400, 405).pred_int(alpha=0.05)

    fit = fit_alone(Ets(form="ANN"), Task(y, 1, 6))

    np.testing.assert_allclose(fit.bounds[2:].T, peer, atol=0.03)


@pytest.mark.parametrize("letters", ["AAdA", "MAA", "MNM", "MAdM", "AAM", "MMdM"])
def test_planted_parameters_are_recovered_and_the_variance_is_that_of_the_process(letters):
    [form] = _candidates(Ets(form=letters), True, True)
    point = np.array([0.4, 0.02 * bool(form.trend), 0.3, 0.9 if form.damped else 1.0, *np.zeros(5)])
    start = np.zeros((5, 4))
    start[kernel.LEVELS], start[kernel.SLOPES] = 30, (1.0 if form.trend == 2 else 0.1 * form.trend)
    start[kernel.FACTORS] = [0.8, 1.1, 1.3, 0.8] if form.season == 2 else [-3, 1, 4, -2]
    rng = np.random.default_rng(4)
    noise = rng.normal(0, 0.01 if form.error == 2 else 0.3, (1, 600))
    y = simulate(form.error, form.trend, form.season, point, start, noise)[0]

    fit = fit_alone(Ets(form=letters), Task(y, 4, 10))

    assert fit.parameters["alpha"] == pytest.approx(0.4, abs=0.08)
    assert fit.parameters["gamma"] == pytest.approx(0.18, abs=0.08)
    _, fitted, trace = kernel.estimate(y / y.mean(), 4, *form)
    spread = np.sqrt(fit.parameters["sigma2"]) / (y.mean() if form.error == 1 else 1)
    paths = simulate(*form[:2], form.season, fitted, trace, rng.normal(0, spread, (40_000, 10)))
    np.testing.assert_allclose(fit.variance, y.mean() ** 2 * paths.var(axis=0), rtol=0.1)


def test_the_search_finds_the_planted_form():
    y = seasonal(144) * np.linspace(1, 4, 144)

    fit = fit_alone(Ets(), Task(y, 12, 12))

    assert fit.name in ("ETS(M,A,M)", "ETS(M,Ad,M)")
    assert fit_alone(fit.form, Task(y, 12, 12)).aicc == fit.aicc


def test_aic_admits_more_parameters_than_aicc():
    series = [seasonal(12, seed, season=1) + 1.2 * np.arange(12) for seed in range(30)]

    sizes = [
        sum(len(fit_alone(Ets(criterion=name), Task(y, 1, 1)).parameters) for y in series)
        for name in ("aic", "aicc")
    ]

    assert sizes[0] > sizes[1]


def test_box_cox_forecasts_are_means_unless_asked_for_medians():
    y = np.exp(np.random.default_rng(0).normal(2, 0.4, 4000))

    mean, median = (fit_alone(Ets(box_cox=0, bias_adjust=b), Task(y, 1, 1)) for b in (True, False))

    assert mean.mean[0] == pytest.approx(np.exp(2 + 0.08), rel=0.02)
    assert median.mean[0] == pytest.approx(np.exp(2), rel=0.02)
    np.testing.assert_allclose(
        mean.bounds[:, 0], np.quantile(y, [0.1, 0.9, 0.025, 0.975]), rtol=0.04
    )


def test_a_multiplicative_form_refuses_zeros():
    assert "positive" in fit_alone(Ets(form="MNN"), Task(np.arange(20.0), 1, 1)).failure


def test_an_install_with_nowhere_to_cache_still_runs(tmp_path):
    shutil.copytree(ROOT / "python_udfs", tmp_path / "site", ignore=shutil.ignore_patterns("__py*"))
    # Files where the cache folders would go block even the root user.
    (tmp_path / "site/foresum/forecasters/__pycache__").touch()
    code = (
        "import numpy, foresum.forecasters.optimiser as c; "
        "f = c.roots_outside; print(c.__file__, f(numpy.array([0.5]), 1.0), f.stats.cache_path)"
    )
    homeless = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], os.devnull)

    output = run_python(code, tmp_path, PYTHONPATH=tmp_path / "site", **homeless)

    assert output.split() == [
        str(tmp_path / "site/foresum/forecasters/optimiser.py"),
        "True",
        "None",
    ]
    assert kernel.estimate.stats.cache_path


def test_the_search_passes_over_an_exponential_curve_that_ignores_the_data():
    y = 100 * 1.25 ** np.arange(16) * np.random.default_rng(1).normal(1, 0.1, 16)

    asked = fit_alone(Ets(form="MMN"), Task(y, 1, 4))
    searched = fit_alone(Ets(multiplicative_trend=True, criterion="aic"), Task(y, 1, 4))

    assert asked.parameters["beta"] < 0.001
    assert ",M" not in searched.name or searched.parameters["beta"] >= 0.001
