import numpy as np
import polars as pl
from scipy.stats import nbinom, poisson

import foresum
from engine import Built
from foresum.forecasters.counts import as_counts
from project import sales

BOUNDS = ["lo_95", "lo_80", "hi_80", "hi_95"]
RATES = {"a": 0.4, "b": 1.5, "c": 6, "d": 300}
ROWS = sales({k: np.random.default_rng(0).poisson(rate, 60) for k, rate in RATES.items()})


def test_the_quantiles_are_scipys():
    rng, chances = np.random.default_rng(0), np.array([0.5, 0.1, 0.9, 0.025, 0.99])
    mean = rng.uniform(1, 20, (200, 1))
    variance = mean * rng.uniform(0.6, 3, mean.shape)

    found = as_counts(np.zeros((200, 5)), chances, mean[:, 0], variance[:, 0])

    wide = nbinom.ppf(chances, mean**2 / (variance - mean), mean / variance)
    np.testing.assert_array_equal(
        found, np.where(variance > mean, wide, poisson.ppf(chances, mean))
    )


def test_small_counts_get_whole_bounds_that_hold_the_forecast():
    built = Built(ROWS, backtest=True)
    rows = built.rows("forecasts", grain="month")
    small, large = rows.filter(pl.col("forecast") < 20), rows.filter(pl.col("forecast") > 20)

    assert len(small) == 36
    assert (small[BOUNDS].to_numpy() % 1 == 0).all()
    assert (large[BOUNDS].to_numpy() % 1 > 0).all()
    assert (np.diff(rows[[*BOUNDS[:2], "forecast", *BOUNDS[2:]]].to_numpy()) >= 0).all()
    assert (rows.filter(pl.col("forecast") < 1)["lo_80"] == 0).all()
    assert (built.rows("quantiles", series_id="shop=b", grain="month")["value"] % 1 == 0).all()
    assert (built.rows("backtests", series_id="shop=b", model="auto")["hi_80"] % 1 == 0).all()


def test_amounts_named_models_and_pins_keep_their_fractions():
    pin = pl.DataFrame(
        {"shop": "b", "grain": "month", "period": "2020-01", "value": 2.5, "pinned": True}
    )
    pinned = Built(ROWS, {"pins": pin}, overrides="pins").rows("forecasts", series_id="shop=b")

    assert pinned.filter(grain="month")[BOUNDS].row(0) == (2.5,) * 4
    for built in (Built(ROWS.with_columns(pl.col("sales") * 1.1)), Built(ROWS, models=["ets"])):
        assert (built.rows("forecasts", series_id="shop=b")["hi_80"] % 1 > 0).all()


def test_a_list_of_counts_gets_whole_bounds_too():
    values = ROWS.filter(shop="b")["sales"].to_list()

    found = foresum.connect().sql(
        f"select unnest(forecast_series({values}, 12, 6), recursive := true)"
    )

    assert (found.pl()[BOUNDS].to_numpy() % 1 == 0).all()
