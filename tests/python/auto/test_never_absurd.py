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


def test_weekly_series_that_wander_are_forecast_from_where_they_are():
    rng = np.random.default_rng(0)
    moves = 0.01 * rng.standard_t(2, (60, 413))
    walks = 4000 * np.exp(moves.clip(-0.7, 0.7).cumsum(axis=1))

    found = base_forecasts(walks[:, :400], 13, "week").mean[1:]

    ours, naive = (np.abs(own / walks[:, 400:] - 1).mean() for own in (found, walks[:, 399:400]))
    assert ours < 1.15 * naive
