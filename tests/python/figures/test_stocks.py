"""`across_time`: stocks add up across series, and a quarter is their last or mean value."""

from datetime import date, datetime

import numpy as np
import polars as pl
import pytest

from engine import Built
from foresum.errors import ForesumError
from project import months, sales

STAFF = sales({"a": 200 + 2.0 * np.arange(40), "b": 80 - 0.5 * np.arange(40)}, 40)  # to April 2018
DRIFT = {"models": [{"model": "seasonal_naive", "drift": 1}], "horizon": 20}
RULES = {"last": lambda values: values[-1], "mean": np.mean}


def line(first, last):
    """The total, from one month's number to another's."""
    return 280 + 1.5 * np.arange(first, last + 1)


@pytest.mark.parametrize("rule", RULES)
def test_a_longer_period_is_the_last_or_the_mean_of_its_months(rule):
    built, of = Built(STAFF, across_time=rule, backtest=True, **DRIFT), RULES[rule]

    np.testing.assert_allclose(
        built.forecast("total", "year"), [of(line(36, 47)), of(line(48, 59))]
    )
    assert built.forecast("total", "quarter")[0] == pytest.approx(of(line(39, 41)))
    years = built.rows("history", series_id="total", grain="year")["value"]
    np.testing.assert_allclose(years, [of(line(i, min(i + 11, 39))) for i in (0, 12, 24, 36)])
    growth = built.rows("growth", series_id="total").row(0, named=True)
    assert (growth["actual"], growth["forecast"]) == pytest.approx(
        (of(line(28, 39)), of(line(40, 51)))
    )
    built.rows("runs")
    for check in built.runner.macros.publication_checks().values():
        built.rows("series")
        assert not built.session.sql(check).fetchall()


@pytest.mark.parametrize("rule", RULES)
def test_the_backtest_scores_the_same_figure(rule):
    options = {"origins": 1, "intervals": False}
    built = Built(STAFF, across_time=rule, models=["naive"], backtest=options)

    scored = built.rows("accuracy", method="base", level="total", span=12, metric="mae")
    assert scored["value"].unique().to_list() == pytest.approx(
        [RULES[rule](line(28, 39)) - line(27, 27)[0]]
    )


def test_the_last_months_range_is_the_quarters():
    built = Built(sales(["a", "b"]), across_time="last", backtest=True)

    bounds = ["series_id", "lo_95", "lo_80", "forecast", "hi_80", "hi_95"]
    december = built.rows("forecasts", grain="month", period=date(2020, 12, 1))[bounds]
    assert built.rows("forecasts", grain="year")[bounds].equals(december)


@pytest.mark.parametrize(("rule", "expected"), [("last", [31, 40]), ("mean", [16, 25])])
def test_finer_rows_are_readings_and_those_of_one_time_are_summed(rule, expected):
    days = pl.date_range(date(2023, 1, 1), date(2023, 12, 31), eager=True)
    daily = sales({"a": days.dt.day()}, days=days)
    shifts = pl.concat([daily.with_columns(pl.col("sales") * share) for share in (0.25, 0.75)])
    times = [
        datetime(2023, month, day, hour)
        for month in range(1, 13)
        for day, hour in ((3, 9), (27, 9), (27, 17))
    ]
    counted = sales({"b": [10, 25, 40] * 12}, days=pl.Series(times))
    rows = pl.concat([shifts.with_columns(pl.col("day").cast(pl.Datetime)), counted])

    built = Built(rows, across_time=rule, grain="month", models=["naive"])

    january = built.rows("history", grain="month", period=date(2023, 1, 1))["value"]
    assert january.to_list() == pytest.approx([*expected, sum(expected)])


def test_a_mean_adds_up_across_series_when_one_starts_within_the_year():
    rows = sales({"a": [12.0] * 24, "b": [None] * 18 + [6.0] * 6}, 24).drop_nulls()

    years = Built(rows, across_time="mean").rows("history", grain="year", period=date(2016, 1, 1))

    assert years["value"].to_list() == [12, 3, 15]


@pytest.mark.parametrize("rule", RULES)
def test_overrides_targets_and_ceilings_are_in_the_stocks_own_terms(rule):
    def table(day, value):
        return pl.DataFrame({"grain": "year", "period": [day], "value": value, "pinned": True})

    tables = {
        "plan": table(date(2018, 1, 1), 400.0),
        "most": table(date(2019, 1, 1), 300.0).drop("pinned"),
        "goal": table(date(2017, 1, 1), 1.0).drop("pinned"),
    }
    keys = {"overrides": "plan", "at_most": "most", "targets": "goal"}
    built = Built(STAFF, tables, across_time=rule, **keys | DRIFT)

    np.testing.assert_allclose(built.forecast("total", "year"), [400, 300])
    assert built.rows("targets")["forecast"][0] == pytest.approx(RULES[rule](line(24, 35)))


@pytest.mark.parametrize(
    ("name", "keys", "is_noisy", "warns"),
    [
        ("headcount", {}, False, True),
        ("ClosingBalance", {}, False, True),
        ("units_in_stock", {}, False, True),
        ("headcount", {"across_time": "sum"}, False, False),
        ("new_subscribers", {}, False, False),
        ("revenue", {}, False, False),
        ("customers", {}, True, False),
    ],
)
def test_a_name_and_numbers_like_a_stocks_get_a_warning(name, keys, is_noisy, warns):
    noise = np.random.default_rng(0).lognormal(0, 0.6 * is_noisy, len(STAFF))
    rows = STAFF.select("day", "shop", (pl.col("sales") * noise).alias(name))

    problems = Built(rows, value_column=name, models=["naive"], **keys).rows("problems")

    assert ("stock" in problems["kind"]) == warns


@pytest.mark.parametrize(
    "keys", [{"methods": ["ct_ols"]}, {"spans": [1, 3]}, {"backtest": {"against": "thief_var"}}]
)
def test_what_sums_periods_cannot_serve_a_stock(keys):
    with pytest.raises(ForesumError, match="does not add up across time. Take it out"):
        Built(STAFF, across_time="last", **keys)


def test_the_default_keeps_a_steady_stock_steady():
    rows = sales({"a": [280.0] * 36}, days=months(36))

    found = Built(rows, across_time="last").rows("forecasts")["forecast"]

    np.testing.assert_allclose(found, 280)


def test_a_stock_with_no_rows_at_weekends_gets_a_warning_that_names_the_key():
    days = pl.date_range(date(2024, 1, 1), date(2024, 3, 29), eager=True)
    rows = sales({"a": [2000.0] * len(days)}, days=days).filter(pl.col("day").dt.weekday() < 6)

    warned, told = (
        Built(rows, across_time="last", **keys) for keys in ({}, {"gaps": "interpolate"})
    )

    assert "gaps: interpolate" in warned.rows("problems", severity="warning")["message"][0]
    np.testing.assert_allclose(told.forecast(grain="week"), 2000)
