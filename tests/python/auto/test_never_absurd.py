"""A slice of the proving ground, and the troubles of real shops over many seeds and grains."""

import numpy as np
import pytest
from proving.grounds import made_up_ground
from proving.made_up import GRAINS, observed, steady
from proving.runs import Result, run
from proving.scores import score

from engine import base_forecasts, default_forecasts

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FINE = pytest.mark.parametrize("grain", ["month", "week", "day"])


class Shops:
    """Tests change `truth`, whose first `n` periods are seen with noise."""

    def __init__(self, seed, grain, years=4.0, count=5, noise=0.08):
        self.rng, self.grain, self.noise = np.random.default_rng(seed), grain, noise
        self.year, self.steps, _ = GRAINS[grain]
        self.n = round(years * self.year)
        self.truth = steady(self.rng, grain, count, self.n + self.steps)
        self.truth *= self.rng.uniform(300, 1500, (count, 1)) / self.truth.mean(1, keepdims=True)

    def ago(self, months):
        return self.n - max(round(months * self.year / 12), 1)

    def run(self, faults=1):
        """The forecast over the truth, on the whole horizon: of the total, and of each shop."""
        noise = self.rng.lognormal(-(self.noise**2) / 2, self.noise, self.truth.shape)
        seen = (self.truth * noise * faults)[:, : self.n].round()
        self.forecast = default_forecasts(seen, self.steps, self.grain, places=["US"])
        future = self.truth[:, self.n :].sum(axis=1)
        return self.forecast.sum(axis=1) / np.append(future.sum(), future).clip(1)


def ratios(case, grain, seeds=8, **options):
    worlds = (Shops(seed, grain, **options) for seed in range(seeds))
    return np.array(
        [world.run(1 if (faults := case(world)) is None else faults) for world in worlds]
    )


@pytest.mark.parametrize("grain", GRAINS)
def test_eventful_hierarchies_have_no_failure_or_warning_and_hardly_a_blunder(grain):
    scores = []
    for ground in (made_up_ground(seed, grain, shops=12, years=4) for seed in (100, 101)):
        for stop in ground.stops(8, design=True):
            result = run(ground, stop, quick=True)
            assert (result.error, result.warnings) == (None, [])
            scores.append(score(ground, result, design=True))

    assert sum(len(own.blunders) for own in scores) <= sum(own.leaves for own in scores) / 100


def test_the_ground_knows_a_blunder_and_its_two_forms_agree():
    ground = made_up_ground(100, "month", shops=12, years=4)
    quick, whole = (run(ground, 36, form).values for form in (True, False))

    tenfold = score(ground, Result(36, 10 * whole, None, []), design=False)

    np.testing.assert_allclose(quick[0], whole[0], rtol=1e-6, atol=1e-6)
    assert len(tenfold.blunders) == tenfold.leaves > 5
    assert tenfold.bias > 500


@pytest.mark.parametrize(
    ("grain", "oldest"), [("day", 70), ("week", 60), ("month", 40), ("quarter", 14)]
)
@pytest.mark.long
def test_a_steady_shop_of_any_age_is_forecast_near_its_size(grain, oldest):
    found = []
    for age in range(1, oldest + 1):
        world = Shops(age, grain, years=3.6 if grain != "day" else 2.2, count=4)
        world.truth[0, : world.n - age] = np.nan
        found.append(world.run()[1])

    assert np.abs(np.log(found)).max() < np.log(1.7)
    assert np.median(found) == pytest.approx(1, abs=0.06)


@FINE
@pytest.mark.parametrize("size", [0.15, 4, 12])
@pytest.mark.parametrize("years", [1.6, 2, 2.6])
def test_a_step_within_a_short_history_is_not_learnt_as_season(grain, size, years):
    def case(world):
        world.truth[0, world.ago(world.rng.uniform(6, 13)) :] *= size

    found = ratios(case, grain, years=years, seeds=6)[:, 1]

    assert np.abs(np.log(found)).max() < np.log(1.7)
    assert np.median(found) == pytest.approx(1, abs=0.2)


@FINE
@pytest.mark.parametrize("months", [4, 7])
def test_trade_that_has_been_flat_since_a_shutdown_stays_flat(grain, months):
    def case(world):
        world.truth[:, world.ago(months + world.rng.integers(3, 7)) : world.ago(months)] *= 0.1
        world.truth[:, world.ago(months) :] *= 0.6

    found = ratios(case, grain, years=5)[:, 0]

    assert np.abs(found - 1).max() < 0.2
    assert found.mean() == pytest.approx(1, abs=0.07)


@FINE
@pytest.mark.parametrize("periods", [1, 2, 3, 8])
def test_a_line_that_another_has_replaced_is_counted_once(grain, periods):
    def case(world):
        world.truth[1] = world.truth[0]
        world.truth[0, world.n - periods :], world.truth[1, : world.n - periods] = 0, np.nan

    found = ratios(case, grain, count=4)[:, 0]

    assert np.abs(found - 1).max() < 0.2
    assert found.mean() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(("grain", "periods"), [("day", 5), ("day", 7), ("week", 2), ("month", 1)])
def test_a_short_run_of_zeros_at_the_end_is_more_likely_a_pause(grain, periods):
    def case(world):
        faults = np.ones(world.truth.shape)
        faults[0, world.n - periods :] = 0
        return faults

    found = ratios(case, grain)[:, 1]

    assert 0.6 < found.min() <= found.max() < 1.05


@FINE
def test_large_orders_that_are_usual_in_the_total_stay_in_it(grain):
    def case(world):
        world.truth *= 1.2
        return np.where(world.rng.random(world.truth.shape) < 0.02, 11, 1) / 1.2

    found = ratios(case, grain, seeds=3, count=80, years=3.2)[:, 0]

    assert found.mean() == pytest.approx(1, abs=0.08)  # without them it is 0.83


def test_a_holiday_seen_once_does_not_double_a_record():
    for seed in range(6):
        rng, days = np.random.default_rng(seed), np.arange(560)
        rooms = np.minimum(
            observed(rng, np.tile(np.interp(days, [150, 400], [90, 330]), (3, 1))), 400
        )
        rooms[:, 184] = 400  # the first Independence Day filled a hotel that was still quiet

        found = default_forecasts(rooms[:, :530], 30, "day", places=["US"])

        assert found[1:].max() < 1.35 * 400


def test_leaves_that_share_a_hotel_do_not_all_peak_at_once():
    for seed in range(6):
        rng, days = np.random.default_rng(seed), np.arange(530)
        shares = rng.dirichlet([20] * 5, len(days)).T
        shares[:, 400:425] = np.tile(np.eye(5), 5)  # each segment has had every room at times
        rooms = np.interp(days, [150, 500], [90, 330]) * rng.uniform(0.9, 1.1, len(days))
        rooms[[17, 45, 150, 184, 185, 248, 283]] = 400  # holidays filled it while it was quiet

        found = default_forecasts((shares * rooms).round(), 30, "day", places=["US"])

        assert found[0].max() < 1.35 * 400  # with leaves alone checked, it is over 730


def test_a_hotel_in_its_first_year_is_not_filled_twice_over():
    for seed in range(3):
        rng, days = np.random.default_rng(seed), np.arange(180)
        shares = rng.dirichlet([20] * 5, len(days)).T
        shares[:, 120:145] = np.tile(np.eye(5), 5)
        rooms = np.interp(days, [30, 120], [90, 330]) * rng.uniform(0.9, 1.1, len(days))
        rooms[[0, 17, 45, 150]] = 400

        found = default_forecasts((shares * rooms).round(), 30, "day", places=["US"])

        assert found[0].max() < 1.35 * 400


def test_weekly_series_that_wander_are_forecast_from_where_they_are():
    rng = np.random.default_rng(0)
    moves = 0.01 * rng.standard_t(2, (60, 413))
    walks = 4000 * np.exp(moves.clip(-0.7, 0.7).cumsum(axis=1))

    found = base_forecasts(walks[:, :400], 13, "week").mean[1:]

    ours, naive = (np.abs(own / walks[:, 400:] - 1).mean() for own in (found, walks[:, 399:400]))
    assert ours < 1.15 * naive


@pytest.mark.parametrize("grain", ["week", "day"])
def test_a_chain_that_has_grown_keeps_its_december(grain):
    for seed in range(3):
        world = Shops(seed, grain, years=3.9, count=12, noise=0.15)
        world.truth *= np.where(np.arange(world.truth.shape[1]) / world.year % 1 > 0.93, 2.5, 1)
        for shop in range(3, 12):
            world.truth[shop, : world.ago(world.rng.uniform(3, 9))] = np.nan

        world.run()

        assert world.forecast[0].max() > 0.8 * world.truth[:, world.n :].sum(axis=0).max()


@pytest.mark.parametrize("grain", ["quarter", "month", "week"])
@pytest.mark.parametrize("back", [1, 2, 3, 7])
@pytest.mark.parametrize("fault", [(0, -3), (50, -50), (0, 8)], ids=["credit", "reversal", "order"])
def test_a_credit_a_reversed_invoice_or_an_order_is_not_carried_on(grain, back, fault):
    def case(world):
        at, faults = world.n - back + np.array([-1, 0]), np.ones(world.truth.shape)
        faults[0, at] += np.array(fault) * world.truth[0].mean() / world.truth[0, at]
        return faults

    found = ratios(case, grain, seeds=4)[:, :3]

    assert np.abs(np.log(found)).max() < np.log(1.4)


def test_a_rebate_of_every_december_is_a_season():
    sales = np.random.default_rng(0).normal(1000, 50, (3, 48))
    sales[0, 11::12] = -2000

    found = base_forecasts(sales, 12).mean[1]

    np.testing.assert_allclose(found, [1000] * 11 + [-2000], rtol=0.15)


@FINE
@pytest.mark.parametrize("months", [10, 14, 26])
def test_the_rush_of_a_launch_is_neither_trend_nor_season(grain, months):
    def case(world):
        age = np.arange(world.truth.shape[1]) - world.ago(months)
        rush = world.rng.uniform(5, 20) * np.exp(-10 * np.abs(age) / world.year)
        world.truth[0] *= np.where(age < 0, np.nan, 1 + rush)

    found = ratios(case, grain, seeds=4)[:, 1]

    assert 0.45 < found.min() <= found.max() < 1.3


@pytest.mark.parametrize("months", [39, 40, 75])
def test_one_low_march_is_not_learnt_as_an_early_easter(months):
    for seed in range(4):
        world = Shops(seed, "month", years=months / 12)
        seen = (world.truth * world.rng.lognormal(0, 0.05, world.truth.shape))[:, :months]
        seen[:, (months - 3) // 12 * 12 + 2] *= 0.2  # Easter fell in March in 2013 and 2016

        found = default_forecasts(seen.round(), 12, places=["AU"])[0]

        np.testing.assert_allclose(found, world.truth[:, months:].sum(axis=0), rtol=0.3)


@pytest.mark.parametrize(("grain", "age"), [("day", 3), ("week", 1), ("month", 2), ("quarter", 1)])
def test_zeros_before_a_shop_opens_say_nothing_of_its_size(grain, age):
    found = ratios(lambda world: world.truth[0, : world.n - age].fill(0), grain, seeds=4)[:, 1]

    assert np.abs(np.log(found)).max() < np.log(1.3)


def test_one_busy_day_is_no_opening():
    sales = np.random.default_rng(0).poisson(1000, (3, 400)).astype(float)
    sales[0] = [0] * 398 + [9000, 0]

    assert default_forecasts(sales, 28, "day")[1].max() < 100
