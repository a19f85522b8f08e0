"""Synthetic tables of the shapes that users bring, each with its default job."""

import numpy as np
import polars as pl

# The structure, its leaves and their labels, the periods, the horizon, and a period's days.
SHAPES = {
    "tiny": ("shop", 6, lambda i: {"shop": i}, 60, 12, None),
    "monthly": (
        "state / zone / region * purpose",
        304,
        lambda i: {
            "state": i // 4 % 76 % 27 % 7 + 7 * (i // 304),
            "zone": i // 4 % 76 % 27 + 27 * (i // 304),
            "region": i // 4,
            "purpose": i % 4,
        },
        228,
        24,
        None,
    ),
    "retail": (
        "store * dept / item",
        1000,
        lambda i: {"store": i % 10, "dept": i // 10 % 7, "item": i // 10},
        60,
        12,
        None,
    ),
    "daily": ("region / store", 1100, lambda i: {"region": i % 14, "store": i}, 912, 28, 1),
    "weekly": ("store / item", 3285, lambda i: {"store": i // 73, "item": i}, 143, 13, 7),
}


def by_hour(leaves: int = 500, days: int = 730) -> tuple[pl.DataFrame, dict]:
    """Daily counts, each divided among its hours by a shape that differs at weekends."""
    daily, job = synthetic("daily")
    daily = daily.filter(
        pl.col("store").rank("dense") <= leaves, pl.col("period").rank("dense") <= days
    )
    rng, hours = np.random.default_rng(0), np.arange(24)
    peaks = np.where(daily["period"].dt.weekday().to_numpy() > 5, 14, 11)[:, None]
    shapes = np.exp(-0.5 * ((hours - peaks) / 4) ** 2)
    values = rng.poisson(daily["value"].to_numpy()[:, None] * shapes)
    rows = daily[np.arange(len(daily)).repeat(24)].with_columns(
        pl.col("period").cast(pl.Datetime) + pl.duration(hours=pl.int_range(pl.len()) % 24),
        pl.Series("value", values.ravel()),
    )
    return rows, job | {"grain": "hour", "horizon": 168}


def synthetic(shape: str, times: int = 1) -> tuple[pl.DataFrame, dict]:
    """Counts with a trend, a yearly season, a weekly one if daily, and noise. Some are sparse."""
    structure, count, labels, periods, horizon, days = SHAPES[shape]
    rng, leaves, t = np.random.default_rng(0), np.arange(count * times), np.arange(periods)
    column, years = (len(leaves), 1), t * days / 365.25 if days else t / 12
    season = rng.uniform(0, 0.4, column) * np.sin(2 * np.pi * (years + rng.random(column) / 4))
    weekday = rng.normal(0, 0.2, (len(leaves), 7))[:, t % 7] * (days == 1)
    wander = rng.normal(0, 0.01, (len(leaves), periods)).cumsum(axis=1)
    logs = rng.normal(4, 1.5, column) + rng.normal(0, 0.02, column) * years + season + weekday
    values = rng.poisson(np.exp(logs + wander + rng.normal(0, 0.1, wander.shape)))
    first = np.datetime64("2018-01-01") if days else np.datetime64("1998-01")
    dates = (first + t * (days or 1)).astype("datetime64[D]")
    named = pl.DataFrame(labels(leaves))
    named = named.select(pl.format(f"{name}_{{}}", name).alias(name) for name in named.columns)
    rows = named[np.repeat(leaves, periods)].with_columns(
        pl.Series("period", np.tile(dates, len(leaves))), pl.Series("value", values.ravel())
    )
    job = {"input": "sales", "time_column": "period", "value_column": "value"}
    return rows, job | {"structure": structure, "horizon": horizon}
