"""Tests of significance, against the 2025 paper, SciPy and statsmodels."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS

from foresum.evaluate.significance import diebold_mariano, rank_test

# Table 2 of the 2025 paper: MASE at 12 horizons for BU, TDFP, TDHP1, TDHP2 and OC.
TABLE_2 = np.array(
    [
        [0.98, 0.98, 0.69, 0.67, 0.77, 0.98, 0.81, 0.80, 0.95, 0.92, 0.99, 0.99],
        [0.91, 0.92, 0.70, 0.67, 0.95, 1.08, 0.81, 0.80, 0.90, 0.96, 0.99, 0.99],
        [0.96, 0.97, 1.00, 1.02, 0.86, 1.06, 1.07, 0.96, 1.89, 1.85, 2.15, 2.15],
        [0.96, 0.97, 0.98, 0.98, 0.86, 1.05, 1.08, 0.96, 1.89, 1.85, 2.14, 2.14],
        [0.93, 0.93, 0.69, 0.66, 0.83, 1.00, 0.80, 0.79, 0.93, 0.94, 0.98, 0.98],
    ]
).T
TABLE_4 = [0.99969, 0.03644, 0.06225, 0.13728, 0.20720, 0.98576, 0.57250, 0.44743, 0.00015, 0.00132]


def test_friedman_and_nemenyi_reproduce_the_2025_paper():
    found = rank_test(TABLE_2)

    assert round(found.statistic, 3) == 26.754
    assert found.pair_p_values[np.tril_indices(5, -1)].round(5).tolist() == TABLE_4
    assert found.p_value == pytest.approx(stats.friedmanchisquare(*TABLE_2.T).pvalue)
    # 2.728 is the tabulated q for five methods at 5% (Demšar, 2006).
    assert found.critical_difference == pytest.approx(2.728 * np.sqrt(5 * 6 / (6 * 12)), abs=1e-3)


def test_identical_candidates_are_no_different():
    found = rank_test(np.outer(np.arange(1, 9), [1, 1 + 1e-13]))

    assert (found.statistic, found.p_value) == (0, 1)


@pytest.mark.parametrize("lags", [0, 3])
def test_diebold_mariano_is_a_regression_on_a_constant_with_robust_errors(lags):
    differences = np.random.default_rng(0).normal(0.3, 1, (1, 60))
    robust = {"maxlags": lags, "kernel": "uniform", "use_correction": False}
    peer = OLS(differences[0], np.ones(60)).fit(cov_type="HAC", cov_kwds=robust)

    statistic, p_value = diebold_mariano(differences, lags, small_sample=False)

    assert [statistic[0], p_value[0]] == pytest.approx([peer.tvalues[0], peer.pvalues[0]])


def test_one_step_ahead_the_small_sample_test_is_students():
    differences = np.random.default_rng(1).normal(0.3, 1, (3, 15))
    differences[0, :4] = np.nan

    found = diebold_mariano(differences, 0, small_sample=True)

    np.testing.assert_allclose(found, stats.ttest_1samp(differences, 0, axis=1, nan_policy="omit"))


def test_too_few_origins_give_no_verdict():
    assert np.isnan(diebold_mariano(np.arange(10.0)[None], 6)[0]).all()


@pytest.mark.parametrize(
    ("origins", "lags"), [(4, 0), (4, 1), (8, 0), (8, 3), (12, 5), (24, 3), (24, 11), (61, 11)]
)
@pytest.mark.parametrize("power", [1, 2])
def test_diebold_mariano_seldom_rejects_two_equally_good_forecasts(origins, lags, power):
    # Errors of forecasts that overlap share their shocks.
    shocks = np.random.default_rng(origins).normal(size=(2, 4000, origins + lags))
    errors = np.lib.stride_tricks.sliding_window_view(shocks, lags + 1, axis=2).sum(axis=3)
    losses = np.abs(errors) ** power

    p_values = diebold_mariano(losses[0] - losses[1], lags)[1]

    assert not np.isnan(p_values).any()
    assert np.mean(p_values < 0.05) < 0.08


def test_diebold_mariano_finds_a_forecast_that_is_clearly_worse():
    errors = np.random.default_rng(0).normal(size=(2, 500, 24))

    assert np.mean(diebold_mariano((2 * errors[0]) ** 2 - errors[1] ** 2, 0)[1] < 0.05) > 0.7
