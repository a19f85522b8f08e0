"""Faults are set aside and what only looks like one is not, at many sizes, dates and seeds."""

import numpy as np
import pytest

from engine import base_forecasts
from foresum.preparation.prepared import Change

SEEDS = range(12)
YEAR = {"month": 12, "week": 52.18, "day": 365.25, "quarter": 4}
STEPS = {"month": 12, "week": 26, "day": 90, "quarter": 4}
GRAINS = pytest.mark.parametrize("grain", ["month", "week", "day"])


class World:
    """Three shops. Tests change the first, whose true future is `truth[0, n:]`."""

    def __init__(self, seed, grain="month", years=None, noise=0.03):
        self.rng, self.grain, self.year = np.random.default_rng(seed), grain, YEAR[grain]
        self.n = int((years or self.rng.uniform(3.3, 8 if grain == "month" else 4.5)) * self.year)
        self.time = np.arange(self.n + STEPS[grain])
        age, column = self.time / self.year, (3, 1)
        wave = self.rng.uniform(0.1, 0.35, column) * np.sin(
            2 * np.pi * (age + self.rng.random(column))
        )
        self.truth = self.rng.uniform(300, 2000, column) * (1 + 0.03 * age) * (1 + wave)
        if grain == "day":
            self.truth *= self.rng.uniform(0.7, 1.3, 7)[self.time % 7]
        self.noise, self.faults = (
            self.rng.lognormal(0, noise, self.truth.shape),
            np.ones(self.truth.shape),
        )

    def months(self, count):
        return max(round(count * self.year / 12), 1)

    def run(self):
        self.seen = (self.truth * self.noise * self.faults)[:, : self.n].round()
        self.base = base_forecasts(self.seen, STEPS[self.grain], self.grain)
        self.changes, self.forecast = self.base.prepared.changes[0], self.base.mean[1]
        future = self.truth[0, self.n :]
        return np.abs(self.forecast - future).sum() / (future.sum() or 1)


def over_seeds(case, grain="month", **options):
    worlds = [World(seed, grain, **options) for seed in SEEDS]
    for world in worlds:
        case(world)
    return worlds, np.array([world.run() for world in worlds])


@GRAINS
def test_a_clean_series_is_left_alone(grain):
    worlds, errors = over_seeds(lambda world: None, grain)

    assert errors.max() < 0.06
    assert not any(world.base.prepared.changes.any() for world in worlds)


@GRAINS
@pytest.mark.parametrize("size", [0.01, 0.1, 3, 10, 100])
def test_a_spike_or_typo_is_set_aside_wherever_it_is(grain, size):
    def case(world):
        world.at = world.rng.choice([0, world.n - 1, *world.rng.integers(1, world.n - 1, 4)])
        world.faults[0, world.at] = size

    worlds, errors = over_seeds(case, grain)

    assert errors.max() < 0.06
    for world in worlds:
        assert np.flatnonzero(world.changes).tolist() == [world.at]
        assert world.base.prepared.used[0, world.at] == pytest.approx(
            world.truth[0, world.at], rel=0.2
        )


@GRAINS
def test_a_stock_out_is_not_repeated(grain):
    def case(world):
        length = world.months(world.rng.uniform(0.5, 5))
        start = world.n - length - world.rng.integers(world.months(1), world.months(20))
        world.faults[0, start : start + length] = 0

    worlds, errors = over_seeds(case, grain)

    assert errors.max() < 0.07
    assert all(set(w.changes[w.seen[0] == 0]) == {Change.STOCK_OUT} for w in worlds)


@GRAINS
def test_a_line_that_has_stopped_stays_at_zero(grain):
    def case(world):
        world.truth[0, world.n - world.months(world.rng.uniform(3, 28)) :] = 0

    worlds, _ = over_seeds(case, grain)

    for world in worlds:
        assert not world.forecast.any()
        assert world.base.mean[0].sum() == pytest.approx(world.truth[:, world.n :].sum(), rel=0.07)


@pytest.mark.parametrize("grain", YEAR)
@pytest.mark.parametrize("shops", [slice(None), slice(1)], ids=["shared", "own"])
def test_a_shock_that_has_passed_leaves_the_season_as_it_was(grain, shops):
    def case(world):
        low, back = world.months(world.rng.uniform(4, 14)), world.months(world.rng.uniform(2, 8))
        start = world.n - low - back - world.months(world.rng.uniform(4, 24))
        depth = world.rng.uniform(0.02, 0.4)
        path = np.concatenate([np.full(low, depth), np.linspace(depth, 1, back)])
        world.faults[shops, start : start + len(path)] = path

    worlds, errors = over_seeds(case, grain, years=7)

    assert errors.mean() < 0.05
    assert errors.max() < 0.12
    assert sum(Change.SHOCK in world.changes for world in worlds) >= len(worlds) - 1


def test_a_recovery_under_way_goes_on_and_levels_off():
    def case(world):
        world.truth[:, world.n - 26 : world.n - 10] *= 0.05
        world.truth[:, world.n - 10 :] *= 1 - 0.95 * 0.87 ** np.arange(22)

    _, errors = over_seeds(case, years=7)

    assert errors.max() < 0.1


@GRAINS
def test_a_spike_that_comes_every_year_is_kept(grain):
    def case(world):
        phase = (world.n + world.rng.integers(3, STEPS[grain] - 2)) % world.year
        world.at = np.round(phase + world.year * np.arange(9)).astype(int)
        if grain == "day":  # the same date, leap years and all
            dates = np.datetime64("2010-01-01") + world.time
            world.at = np.flatnonzero([str(day)[5:] == str(dates[int(phase)])[5:] for day in dates])
        world.at = world.at[world.at < len(world.time)]
        world.truth[0, world.at] *= 4

    worlds, _ = over_seeds(case, grain)

    found = [w.forecast[w.at[-1] - w.n] / w.truth[0, w.at[-1]] for w in worlds]
    assert np.quantile(found, 0.25) > 0.8
    assert not any(world.changes.any() for world in worlds)


@GRAINS
def test_a_resort_that_shuts_every_season_opens_again(grain):
    def case(world):
        world.truth[
            0, (world.time / world.year + world.rng.random()) % 1 < world.rng.uniform(0.2, 0.5)
        ] = 0

    worlds, errors = over_seeds(case, grain)

    assert np.median(errors) < 0.08
    for world in worlds:
        future = world.truth[0, world.n :]
        assert np.abs(world.forecast - future).mean() < 0.12 * world.truth[0].max()
        assert not world.changes.any()


@GRAINS
@pytest.mark.parametrize("size", [0.3, 0.6, 1.5, 3])
def test_a_step_that_lasts_is_the_new_level(grain, size):
    def case(world):
        world.truth[
            slice(world.rng.choice([1, 3])), world.n - world.months(world.rng.uniform(4, 20)) :
        ] *= size

    worlds, errors = over_seeds(case, grain)

    assert errors.mean() < 0.05
    assert errors.max() < 0.12
    assert not any(world.changes.any() for world in worlds)


@GRAINS
@pytest.mark.parametrize("rate", [0.4, 1, 3])
def test_a_slow_line_with_empty_periods_is_no_fault(grain, rate):
    def case(world):
        world.truth[0] = rate
        world.noise[0] = world.rng.poisson(rate, len(world.time)) / rate

    worlds, _ = over_seeds(case, grain)

    assert np.mean([world.forecast.mean() for world in worlds]) == pytest.approx(rate, rel=0.2)
    assert all(world.forecast.mean() > 0.2 * rate for world in worlds)
    assert not any(world.changes.any() for world in worlds)


def test_noisy_leaves_sum_to_the_mean_and_not_to_their_medians():
    rng = np.random.default_rng(0)
    leaves = 100 * rng.lognormal(-0.18, 0.6, (60, 120))

    assert base_forecasts(leaves, 12).mean[1:].mean() == pytest.approx(100, rel=0.025)
