"""Quantiles of reconciled sample paths, against cases whose distribution is known."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

from engine import Built
from foresum.calendars.periods import Timeline
from foresum.evaluate import calibration, intervals, spill
from foresum.evaluate.backtest import crps
from foresum.evaluate.intervals import Intervals, sorted_deviations
from foresum.evaluate.quantiles import quantiles
from foresum.fitting.base import Model, fit_hierarchy
from foresum.fitting.basis import Basis
from foresum.forecasters.registry import build
from foresum.hierarchy.history import History
from foresum.hierarchy.temporal import Horizon
from foresum.reconcile.engine import Problem
from foresum.reconcile.pins import Override
from foresum.runtime.workers import Workers
from project import sales
from reconcile.test_reconcile import reconcile, small_tree

TREE, HORIZON = small_tree(np.zeros(7)).hierarchy, Horizon.covering(4, (1, 2, 4))
SUMS = np.vstack([np.eye(4), np.ones(4)])
RNG = np.random.default_rng(0)
# Four random walks whose steps have unit variance; the first two share half of it.
WALKS = (
    500
    + np.cumsum(
        RNG.multivariate_normal(
            np.zeros(4), np.eye(4) + np.diag([0.5, 0, 0], 1) + np.diag([0.5, 0, 0], -1), 4000
        ),
        axis=0,
    ).T
)
SPARSE = RNG.poisson(0.4, (4, 200)) * RNG.exponential(5, (4, 200))


def paths(leaves, method, model="naive", options=None, **constraints):
    history = History(TREE, leaves, np.zeros(leaves.shape, bool))
    base = fit_hierarchy(
        Model(model, [build(model)]),
        Basis(history, Timeline("quarter", date(1000, 1, 1)), HORIZON, 4),
        Workers(),
    )
    problem = Problem(TREE, HORIZON, base.mean, base.residuals, leaves, **constraints)
    reconciliation = reconcile(problem, method)
    sampler = (options or Intervals(paths=4000)).sampler(base)
    runs = sorted_deviations(reconciliation, sampler, SUMS, from_leaves=True)
    point = TREE.sum_up(reconciliation.constrained[TREE.leaves, HORIZON.finest]) @ SUMS.T
    return point, np.concatenate([ordered for _, ordered in runs])


@pytest.mark.parametrize(
    "method", ["bottom_up", "mint_shrink", "thief_var+mint_shrink_avg", "ct_ols"]
)
def test_sums_get_the_spread_of_their_sum_and_not_the_sum_of_spreads(method):
    _, ordered = paths(WALKS, method)

    # Across series 4 + 2 * 0.5, 2 + 2 * 0.5, 2, and 1 for a leaf. Across time, a walk's variance
    # grows by one a step, and the first of four steps counts four times: 16 + 9 + 4 + 1.
    variance = np.outer([5, 3, 2, 1, 1, 1, 1], [1, 2, 3, 4, 30])
    expected = np.sqrt(variance)[..., None] * stats.norm.ppf([0.025, 0.1, 0.9, 0.975])
    found = quantiles(ordered, np.array([0.025, 0.1, 0.9, 0.975]))
    np.testing.assert_allclose(found, expected, rtol=0.1)


@pytest.mark.parametrize(
    "method", ["ols", "thief_var", "ct_wls_var", "top_down_forecast_proportions"]
)
def test_paths_are_non_negative_and_centred_on_the_forecast(method):
    point, ordered = paths(SPARSE, method, "ets", non_negative=True)

    assert (point[..., None] + ordered).min() > -1e-5
    np.testing.assert_allclose(ordered.mean(axis=2) / point, 0, atol=0.12)


@pytest.mark.parametrize("method", ["mint_shrink", "thief_var", "ct_wls_var", "bottom_up"])
def test_a_pinned_sum_has_no_spread_while_its_parts_do(method):
    pin = Override(1, HORIZON.finest, 20.0, "pin")

    point, ordered = paths(SPARSE, method, "ets", non_negative=True, pinned=[pin])

    assert point[1, 4] == pytest.approx(20)
    assert not ordered[1, 4].any()
    assert np.ptp(ordered[[1, 3], [0, 4]], axis=1).min() > 1


def test_the_seed_decides_the_paths_and_batches_and_spilling_do_not(monkeypatch):
    options = Intervals(paths=200)

    def draw(chosen):
        return paths(SPARSE, "mint_shrink", "ets", chosen, non_negative=True)[1]

    whole = draw(options)
    monkeypatch.setattr(intervals, "VALUES_AT_ONCE", 1000)
    monkeypatch.setattr(spill, "BYTES_IN_MEMORY", 100)

    np.testing.assert_allclose(draw(options), whole, atol=1e-4)
    assert not np.allclose(draw(options.model_copy(update={"seed": 1})), whole, atol=1e-2)


def test_crps_matches_the_closed_form_for_a_normal():
    actual = np.array([-2.0, 0.0, 0.7])
    exact = actual * (2 * stats.norm.cdf(actual) - 1) + 2 * stats.norm.pdf(actual) - np.pi**-0.5

    found = crps(stats.norm.ppf(np.arange(1, 100) / 100), actual)

    np.testing.assert_allclose(found, exact, rtol=0.02)


def test_calibration_finds_a_planted_shortfall_from_finished_periods_alone():
    errors = np.random.default_rng(0).normal(0, 1.6, (400, 60))
    widening = calibration.needed_widening(stats.norm.ppf(calibration.MARKERS), errors)
    misses = calibration.Misses(0, np.arange(60), widening, np.ones(400))
    spoilt = replace(misses, widening=np.where(np.arange(60)[:, None] < 40, widening, 99.0))

    assert calibration.factor([misses] * 9, 1, 60, 36) == pytest.approx(1.6, abs=0.04)
    assert calibration.factor([spoilt], 1, 40, 36) == calibration.factor([misses], 1, 40, 36)
    assert calibration.factor([misses], 1, 0, 36) == 1
    assert calibration.factor([spoilt], 1, 60, 10) > 2.5


def test_the_wild_misses_of_tiny_series_do_not_widen_the_large_ones():
    sizes = np.repeat([1000.0, 1.0], [40, 200])
    errors = np.random.default_rng(0).normal(0, np.where(sizes > 1, 1, 5)[:, None], (240, 36))
    widening = calibration.needed_widening(stats.norm.ppf(calibration.MARKERS), errors)

    found = calibration.factor([calibration.Misses(0, np.arange(36), widening, sizes)], 1, 36, 36)

    assert found == pytest.approx(1, abs=0.06)


def chain_of_shops(closing):
    """Twenty shops of 100 a month, and a new one every other month. One may close as it opens."""
    luck, months = np.random.default_rng(0), np.arange(60)
    opens = np.append(np.zeros(20), np.arange(21, 60, 2))
    closes = np.append(np.arange(21, 60, 2) if closing else np.full(20, 60), np.full(20, 60))
    values = np.where(months < closes[:, None], luck.normal(100, 3, (40, 60)), 0)
    rows = sales({f"s{i}": own for i, own in enumerate(values)})
    is_open = (months >= opens[:, None]).ravel()
    return rows.filter(is_open)


def test_a_totals_interval_allows_for_shops_yet_to_open_and_a_shops_does_not():
    built = Built(chain_of_shops(closing=False))
    total, shop = (
        built.rows("forecasts", series_id=own, grain="month").row(-1, named=True)
        for own in ("total", "shop=s0")
    )

    assert total["forecast"] == pytest.approx(4000, rel=0.02)
    assert total["lo_80"] <= total["forecast"] < 4600 < total["hi_80"] < 5000  # six more shops
    assert shop["hi_80"] < 107


def test_shops_that_only_replace_others_add_nothing_and_a_pin_stays_put():
    pin = pl.DataFrame({"grain": "month", "period": "2020-12", "value": 4100.0, "pinned": True})
    replaced = Built(chain_of_shops(closing=True))
    pinned = Built(chain_of_shops(closing=False), {"pins": pin}, overrides="pins")

    assert replaced.rows("forecasts", series_id="total", grain="month")["hi_80"].max() < 2100
    last = pinned.rows("forecasts", series_id="total", grain="month").row(-1, named=True)
    assert (last["lo_95"], last["hi_95"]) == pytest.approx((4100, 4100))
