"""Seeded hierarchies in which shops open, close, pause, merge and step, at realistic noise."""

import numpy as np
import polars as pl
from scipy.signal import lfilter

# A year's periods, the horizon, and polars' name for one period.
GRAINS = {
    "quarter": (4, 4, "1q"),
    "month": (12, 12, "1mo"),
    "week": (52.18, 13, "1w"),
    "day": (365.25, 28, "1d"),
}
STRUCTURE = "region / shop"
_FIRST = pl.date(2018, 1, 1)  # a Monday
_YEARS_BETWEEN_EVENTS = 3  # in one shop's life


def steady(rng: np.random.Generator, grain: str, shops: int, periods: int) -> np.ndarray:
    """(shops, periods) expected sales: a size, a trend, a wandering level and related seasons."""
    year, column = GRAINS[grain][0], (shops, 1)
    age = np.arange(periods) / year
    phase = rng.random() + rng.normal(0, 0.08, column)
    logs = rng.normal(5.5, 1.2, column) + rng.normal(0.02, 0.05, column) * age
    logs += rng.uniform(0, 0.35, column) * np.sin(2 * np.pi * (age + phase))
    logs += rng.normal(0, 0.07 / np.sqrt(year), (shops, periods)).cumsum(axis=1)
    if grain == "day":
        logs += (rng.normal(0, 0.2, 7) + rng.normal(0, 0.07, (shops, 7)))[:, np.arange(periods) % 7]
    return np.exp(logs)


def observed(rng: np.random.Generator, expected: np.ndarray) -> np.ndarray:
    """Whole sales, with 5 to 30% of noise that runs on a little. NaN stays NaN."""
    size = rng.uniform(0.05, 0.3, (len(expected), 1))
    noise = size * lfilter([0.95], [1, -0.3], rng.normal(size=expected.shape))
    counts = rng.poisson(np.nan_to_num(expected) * np.exp(noise - size**2 / 2))
    return np.where(np.isnan(expected), np.nan, counts)


def eventful(seed: int, grain: str, shops: int = 24, years: float = 5) -> np.ndarray:
    """(shops, periods) sales, NaN where a shop has no row."""
    rng, year = np.random.default_rng([seed, list(GRAINS).index(grain)]), GRAINS[grain][0]
    periods = round(years * year)
    sales = steady(rng, grain, shops, periods)
    for at in np.sort(rng.integers(1, periods, int(shops * years / _YEARS_BETWEEN_EVENTS))):
        # The first shop is left alone, so that every period has a row.
        shop, other = rng.choice(np.arange(1, shops), 2, replace=False)
        match rng.choice(["open", "close", "pause", "merge", "step", "order"]):
            case "open" if not np.isnan(sales[shop, at]):
                sales[shop, :at] = np.nan
            case "close":
                sales[shop, at:] = np.nan
            case "pause":
                sales[shop, at : at + int(np.ceil(year * rng.uniform(0.1, 0.55) ** 2))] *= 0
            case "merge":
                sales[other, at:] += np.nan_to_num(sales[shop, at:])
                sales[shop, at:] = np.nan
            case "step":
                sales[shop, at:] *= np.exp(rng.choice([-1, 1]) * rng.uniform(0.3, 1.2))
            case "order":
                sales[shop, at] *= rng.uniform(3, 10)
    if rng.random() < 0.3:  # all shut for a while, and trade comes back in whole or in part
        start = int(rng.uniform(1.5, years - 1) * year)
        stop = start + int(np.ceil(year * rng.uniform(0.15, 0.6)))
        sales[:, start:stop] *= rng.uniform(0.05, 0.4)
        sales[:, stop:] *= rng.choice([1, rng.uniform(0.5, 0.9)])
    return observed(rng, sales)


def growing(seed: int, grain: str, years: float, shops: int = 6) -> np.ndarray:
    """(shops, periods) sales that grow or shrink steadily. With some seeds, the first one fades."""
    rng, (year, steps, _) = np.random.default_rng(seed), GRAINS[grain]
    age, column = (np.arange(round(years * year) + steps) - round(years * year)) / year, (shops, 1)
    rates, noise = (
        rng.normal(rng.normal(0.1, 0.25), 0.15, column),
        rng.choice([0.02, 0.04, 0.08, 0.15]),
    )
    lines = np.maximum(1 + rates.clip(-0.3, 0.8 / years) * age, 0.05)
    sales = rng.uniform(300, 1500, column) * np.where(
        np.arange(shops)[:, None] % 2, np.exp(rates * age), lines
    )
    phase = age + rng.random()
    sales *= 1 + rng.choice([0, 0, 0.15, 0.4]) * np.sin(2 * np.pi * phase)
    sales *= 1 + rng.choice([0, 0, 1]) * (phase % 1 < 1 / 12)
    sales *= np.exp(rng.normal(0, noise / 2 / np.sqrt(year), sales.shape).cumsum(axis=1))
    if seed % 3 == 0:
        since = age + rng.uniform(0.4, 0.7)
        sales[0] = np.where(since > 0, 3000 * np.exp(-rng.uniform(1, 4) * since), np.nan)
    return sales * rng.lognormal(0, noise, sales.shape)


def as_rows(sales: np.ndarray, grain: str) -> pl.DataFrame:
    shop, period = np.nonzero(~np.isnan(sales))
    count, unit = int(GRAINS[grain][2][0]), GRAINS[grain][2][1:]
    return pl.DataFrame({"shop": shop, "period": period, "value": sales[shop, period]}).select(
        period=_FIRST.dt.offset_by(pl.format(f"{{}}{unit}", count * pl.col("period"))),
        region=pl.format("r{}", pl.col("shop") % 3),
        shop=pl.format("s{}", "shop"),
        value="value",
    )
