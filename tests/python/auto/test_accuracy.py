"""Growth, short histories and moving dates, over seeds that had no part in the design."""

from datetime import date

import holidays
import numpy as np
import pytest
from proving.made_up import GRAINS
from scipy import sparse

from engine import base_forecasts, default_forecasts
from foresum.fitting.unrelated import fit_unrelated
from foresum.forecasters.auto import evidence, shares
from foresum.forecasters.auto.past import _chained
from foresum.forecasters.registry import build
from foresum.hierarchy.panel import Panel
from foresum.hierarchy.series import Hierarchy
from foresum.hierarchy.structure import Structure
from foresum.runtime.workers import Workers

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
DAYS = np.datetime64("2019-01-01") + np.arange(1500)


def noisy(truth, seed, noise=0.04):
    return truth * np.random.default_rng(seed).lognormal(0, noise, truth.shape)


def errors(truth, steps, grain, scored=slice(None), seeds=4, **options):
    """The first shop's WAPE, for each seed."""
    seen = (noisy(truth[:, :-steps], seed) for seed in range(500, 500 + seeds))
    found = np.array([default_forecasts(own, steps, grain, **options)[1] for own in seen])
    future = truth[0, -steps:][scored]
    return np.abs(found[:, scored] - future).sum(axis=1) / future.sum()


@pytest.mark.parametrize("grain", ["month", "week", "day"])
@pytest.mark.parametrize("rate", [0.4, -0.25])
def test_three_years_of_steady_growth_or_decline_go_on(grain, rate):
    year = round(GRAINS[grain][0])
    truth = 1000 * np.array([[1 + rate], [1], [1]]) ** (np.arange(4 * year) / year)

    assert errors(truth, year, grain).mean() < 0.08


@pytest.mark.parametrize("months", [13, 16, 20, 22])
def test_a_peak_that_every_shop_showed_comes_back_within_two_years(months):
    truth = np.outer([900, 500, 700, 300], np.where(np.arange(months + 12) % 12 == 11, 3, 1))
    december = [(11 - months) % 12]

    assert errors(truth, 12, "month", december).max() < 0.25
    parts = base_forecasts(noisy(truth[:, :months], 0), 12).components
    assert parts["season: year"][0, december] > 1000


@pytest.mark.parametrize(
    "paid",
    [
        np.busday_offset(np.unique(DAYS.astype("M8[M]")).astype("M8[D]") + 24, 0, "backward"),
        np.busday_offset(np.unique(DAYS.astype("M8[M]")).astype("M8[D]"), 0, "forward"),
        DAYS[3::14],
    ],
    ids=["the 25th or the Friday before", "the first working day", "every other Friday"],
)
def test_pay_days_are_found(paid):
    is_paid = np.isin(DAYS, paid)
    truth = np.outer([900, 500, 700], np.where(is_paid, 2, 1))
    options = {"first": date(2019, 1, 1), "seeds": 2}

    assert errors(truth, 182, "day", is_paid[-182:], **options).max() < 0.08
    assert errors(truth, 182, "day", ~is_paid[-182:], **options).max() < 0.02


def test_a_month_before_a_moving_feast_moves_with_it_by_weeks():
    eids = holidays.SA(years=range(2019, 2027), language="en_US").get_named("Eid al-Fitr")
    firsts = np.array([min(d for d in eids if d.year == y) for y in range(2019, 2026)], "M8[D]")
    days = np.datetime64("2019-01-07") + np.arange(7 * 330)
    fasting = np.isin(days, firsts[:, None] - np.arange(1, 31)).reshape(-1, 7).mean(axis=1)
    truth = np.outer([900, 500, 700], 1 - 0.4 * fasting)

    found = errors(truth, 13, "week", first=date(2019, 1, 7), places=["SA"], seeds=2)

    assert fasting[-13:].sum() > 4
    assert found.max() < 0.05


def test_the_learner_earns_weight_where_only_other_series_show_the_way(monkeypatch):
    """Every title rises for four months and then fades, which no young one's own past can show."""
    ages = np.arange(54) - np.linspace(0, 46, 90).round()[:, None]
    truth = np.where(ages < 0, np.nan, 200 + 1000 * np.exp(-np.abs(ages - 4) / 2.5))

    def error():
        found = default_forecasts(noisy(truth[:, :48], 0), 6)[-12:]
        return np.abs(found - truth[-12:, 48:]).mean()

    with_learner = error()
    monkeypatch.setattr(evidence, "_FEWEST_LEAVES", 1000)

    assert with_learner < 0.9 * error()


def test_an_opening_or_a_closure_is_no_step_in_a_parents_past():
    leaves = np.array([[10, 20, 20, 40], [np.nan, np.nan, 30, 60], [50, 100, np.nan, np.nan]])
    levels = np.array(["total", *["shop"] * 3], object)
    tree = Hierarchy(Structure.parse("shop"), sparse.csr_array(np.ones((1, 3))), levels)

    found = _chained(tree, leaves)

    np.testing.assert_allclose(found, [[25, 50, 50, 100], *leaves[:2], [np.nan] * 4])


def test_the_first_steps_interval_holds_on_falling_series():
    truth = np.tile(3000 * 0.96 ** np.arange(31), (200, 1))
    seen = noisy(truth, 1, 0.03)

    found = fit_unrelated([build("auto")], Panel.of(seen[:, :30], 12, 1), Workers(), True)

    low, high = found.bounds[:, :2, 0].T
    assert 0.72 < np.mean((low < seen[:, 30]) & (seen[:, 30] < high)) < 0.97


@pytest.mark.parametrize("day", [24, 48])
def test_a_season_of_a_day_finds_the_week_and_is_not_misled_by_a_spike(day):
    time = np.arange(35 * day)
    truth = (200 + 100 * np.sin(2 * np.pi * time / day)) * np.where(time // day % 7 > 4, 0.4, 1)
    seen = noisy(np.tile(truth[: 32 * day], (2, 1)), 0)
    seen[1, -2] *= 50
    panel = Panel.of([*seen, seen[0, -3 * day :]], day, 3 * day)

    found = fit_unrelated([build("auto")], panel, Workers(), True)

    assert np.abs(found.mean[:2] / truth[32 * day :] - 1).mean(axis=1).max() < 0.08
    assert ["week" in own.name for own in found.summaries] == [True, True, False]


@pytest.mark.parametrize(("size", "rate"), [(30, 0.06), (0.8, -0.3)], ids=["noisy", "sparse"])
def test_leaves_too_noisy_to_show_a_trend_or_a_season_follow_their_total(size, rate, monkeypatch):
    truth = np.full((60, 1), size) * (1 + rate) ** ((np.arange(84) - 72) / 12)
    luck = np.random.default_rng(500)
    seen = luck.poisson(truth[:, :72] * luck.gamma(4, 1 / 4, (60, 72)))

    def error():
        return np.abs(base_forecasts(seen, 12).mean[1:] - truth[:, 72:]).sum()

    following = error()
    monkeypatch.setattr(shares, "_MOST", 0.0)
    assert following < 0.85 * error()


def test_a_steady_leaf_takes_no_trend_from_a_growing_sibling():
    truth = np.outer([100, 5000], np.ones(84)) * np.array([[1], [1.3]]) ** (np.arange(84) / 12)
    seen = noisy(truth[:, :72], 500, noise=0.2)

    assert base_forecasts(seen, 12).mean[1].mean() == pytest.approx(100, rel=0.1)
