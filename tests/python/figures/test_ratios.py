"""`per`: at every level and grain, one sum over another."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from engine import Built
from foresum.errors import ForesumError
from project import months, sales, seasonal

BOUNDS = ["lo_95", "lo_80", "forecast", "hi_80", "hi_95"]


def hotels(prices, count=57, seed=0, noise=0.25):
    """Nights that swing widely, and prices that hardly do."""
    rng, frames = np.random.default_rng(seed), []
    for number, (name, price) in enumerate(prices.items()):
        nights = seasonal(count, number, 100 * 4**number) * rng.lognormal(0, noise, count)
        own = sales({name: nights * price * rng.normal(1, 0.01, count)}, count)
        frames.append(own.with_columns(nights=nights))
    return pl.concat(frames)


ROWS = hotels({"a": 300, "b": 50})


@pytest.mark.parametrize("keys", [{}, {"models": ["ets"]}, {"across_time": "mean"}])
def test_every_ratio_is_of_the_summed_parts(keys):
    built = Built(ROWS, per="nights", horizon=15, **keys)

    ratios = built.rows("ratios")
    year = ROWS.filter(pl.col("day").dt.year() == 2016)
    actual = built.rows("ratios", series_id="total", grain="year", period=date(2016, 1, 1))[
        "actual"
    ]
    assert actual[0] == pytest.approx(year["sales"].sum() / year["nights"].sum())
    ahead = ratios.join(built.rows("forecasts"), ["series_id", "grain", "period"], suffix="_usual")
    np.testing.assert_allclose(ahead["numerator"], ahead["forecast_usual"])
    np.testing.assert_allclose(ahead["forecast"], ahead["numerator"] / ahead["denominator"])
    assert (np.diff(ahead[BOUNDS].to_numpy()) > 0).all()
    leaves = ratios.filter(level="shop", grain="month").filter(pl.col("period").dt.year() == 2019)
    under_way = built.rows("ratios", series_id="total", grain="year", period=date(2019, 1, 1))
    assert under_way["forecast"][0] == pytest.approx(
        leaves["numerator"].sum() / leaves["denominator"].sum()
    )


def test_the_range_is_of_the_two_moving_together():
    built = Built(ROWS, per="nights", backtest=True)

    def width(table, series):
        rows = built.rows(table, series_id=series, grain="month").drop_nulls("forecast")
        return ((rows["hi_80"] - rows["lo_80"]) / rows["forecast"]).mean()

    assert 0.015 < width("ratios", "shop=a") < 0.05
    assert width("forecasts", "shop=a") > 0.4
    assert width("ratios", "total") > 0.15  # the mix of dear and cheap nights is unsure
    prices = built.rows("ratios", series_id="shop=a", grain="month")["forecast"].drop_nulls()
    np.testing.assert_allclose(prices, 300, rtol=0.02)
    scores = built.rows("accuracy", level="shop", metric="ratio_wape").filter(
        pl.col("step").is_null()
    )
    errors = dict(scores["model", "value"].rows())
    assert errors["auto"] < errors["last_year"] < 2


def test_the_ranges_hold_as_often_as_they_say():
    covered = []
    for seed in range(4):
        rows = hotels(dict.fromkeys("abc", 100) | {"a": 250}, 72, seed)
        ahead = Built(rows.filter(pl.col("day") < date(2020, 1, 1)), per="nights").rows(
            "ratios", grain="month"
        )
        totals = rows.group_by("day").agg(pl.sum("sales", "nights"), shop=pl.lit(None, pl.String))
        named = pl.concat([rows, totals], how="diagonal").select(
            series_id=pl.format("shop={}", "shop").fill_null("total"),
            period="day",
            true=pl.col("sales") / pl.col("nights"),
        )
        found = ahead.drop_nulls("forecast").join(named, ["series_id", "period"])
        covered += found.select(pl.col("true").is_between("lo_80", "hi_80")).to_series().to_list()

    assert len(covered) == 4 * 4 * 12
    assert 0.7 < np.mean(covered) < 0.9


def test_a_zero_denominator_gives_null():
    is_shut = (pl.col("shop") == "a") & (pl.col("day").dt.month() == 2)
    rows = ROWS.filter(~is_shut)
    built = Built(rows, per="nights", life_cycle=[{"shop": "b", "ends": "2020-06"}], backtest=True)

    a = built.rows("ratios", series_id="shop=a", grain="month").filter(
        pl.col("period").dt.month() == 2
    )
    b = built.rows("ratios", series_id="shop=b", grain="month").filter(
        pl.col("period") > date(2020, 6, 1)
    )
    for rows in (a, b):
        assert len(rows) > 2
        assert not rows["denominator"].sum()
        assert rows.select(pl.all_horizontal(pl.col("actual", *BOUNDS).is_null())).to_series().all()


@pytest.mark.parametrize("keys", [{}, {"models": ["ets"]}])
def test_a_numerator_that_comes_with_no_volume_is_still_forecast(keys):
    fees = sales({"fees": [500.0] * 57}, 57).with_columns(nights=0.0)

    found = Built(pl.concat([ROWS, fees]), per="nights", **keys).rows(
        "ratios", series_id="shop=fees", grain="month"
    )

    np.testing.assert_allclose(found["numerator"], 500, rtol=1e-3)
    assert found["forecast"].null_count() == len(found) == 69


def test_a_share_stays_under_one_and_a_steady_capacity_stays_as_it_is():
    sold = np.minimum(seasonal(60, 3, 95), 100).round()
    built = Built(sales({"a": sold}).with_columns(rooms=100), per="rooms", backtest=True)

    ahead = built.rows("ratios", series_id="shop=a", grain="month").drop_nulls("forecast")
    assert ahead["hi_95"].max() == 1
    assert ahead["lo_80"].min() < 0.85
    np.testing.assert_allclose(ahead["denominator"], 100)


def test_a_new_line_borrows_its_ratio_whatever_its_scale():
    life = [{"shop": "c", "starts": "2020-01", "like": "a", "scale": 0.1}]

    found = Built(ROWS, per="nights", life_cycle=life).rows(
        "ratios", series_id="shop=c", grain="month"
    )

    assert found["forecast"].null_count() == 3
    np.testing.assert_allclose(found["forecast"][3:], 300, rtol=0.02)


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        (ROWS, {"per": "night"}, "per: unknown column 'night'. Did you mean 'nights'"),
        (ROWS, {"per": "sales"}, "Name the denominator's column"),
        (
            ROWS.with_columns(pl.when(pl.int_range(pl.len()) != 2).then("nights")),
            {},
            "nights has no number beside the value of shop=a at 2015-03-01. Give each numerator",
        ),
        (
            ROWS,
            {"models": [{"model": "external", "forecasts": "rows"}]},
            "per needs a model that it can fit",
        ),
    ],
)
def test_a_numerator_needs_its_denominator(rows, keys, message):
    with pytest.raises(ForesumError, match=message):
        Built(rows, **{"per": "nights"} | keys)


def test_a_row_with_no_numerator_is_left_out_of_both():
    rows = ROWS.with_columns(
        pl.when(pl.int_range(pl.len()) != 2).then("sales"), nights=pl.col("nights")
    )

    march = (
        Built(rows, per="nights")
        .rows("ratios", series_id="shop=a", grain="month")
        .row(2, named=True)
    )

    assert march["is_estimated"]
    assert march["actual"] == pytest.approx(300, rel=0.03)


@pytest.mark.parametrize("keys", [{}, {"ignore": ["2019-03"]}])
def test_a_fault_that_is_set_aside_does_not_come_back_in_the_ratio(keys):
    is_wrong = (pl.col("shop") == "a") & (pl.col("day") == date(2019, 3, 1))
    rows = ROWS.with_columns(pl.col("sales") * pl.when(is_wrong).then(20).otherwise(1))

    found = Built(rows, per="nights", **keys).rows("ratios", series_id="shop=a", grain="month")

    np.testing.assert_allclose(found["forecast"].drop_nulls(), 300, rtol=0.06)


def test_a_driver_moves_the_ratio_when_it_is_planned_and_not_a_year_after():
    promo = np.isin(np.arange(48), [3, 8, 14, 19, 27, 31, 38])
    nights = 100.0 * (1 + promo) * np.random.default_rng(0).normal(1, 0.01, 48)
    rows = sales({"a": (nights * (200 - 80 * promo))[:36]}, 36).with_columns(nights=nights[:36])
    drivers = {"table": "promos", "columns": {"promo": "mean"}}

    built = Built(
        rows,
        {"promos": pl.DataFrame({"day": months(48), "promo": 1.0 * promo})},
        per="nights",
        drivers=drivers,
    )

    found = built.rows("ratios", series_id="shop=a", grain="month")["forecast"].drop_nulls()
    np.testing.assert_allclose(found, 200 - 80 * promo[36:], rtol=0.05)
