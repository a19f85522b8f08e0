"""`grain: hour`."""

from datetime import date, datetime, timedelta

import holidays
import numpy as np
import polars as pl
import pytest

from engine import Built
from foresum.errors import ForesumError
from project import sales

HOUR, ZONE = pl.col("day").dt.hour(), "Europe/Berlin"
BY_HOUR = {"grain": "hour", "horizon": 168}
QUICK = BY_HOUR | {"models": ["seasonal_naive"], "methods": ["bottom_up"], "spans": [1]}


def planted(times, days_off=()):
    """Two peaks on working days, and a smaller one on others."""
    hour = times.dt.hour().to_numpy().astype(float)
    is_off = ((times.dt.weekday() > 5) | times.dt.date().is_in(days_off)).to_numpy()

    def peak(at):
        return np.exp(-0.5 * ((hour - at) / 2) ** 2)

    return 10 + np.where(is_off, 100 * peak(14), 300 * peak(8) + 200 * peak(17))


def calls(first, last, zone=None, noise=0.0, days_off=()):
    times = pl.datetime_range(first, last, "1h", eager=True, time_zone=zone)
    rng, values = np.random.default_rng(0), planted(times, days_off)
    return sales(
        {x: k * values * rng.lognormal(0, noise, len(times)) for k, x in enumerate("ab", 1)},
        days=times,
    )


def ahead(built, series="shop=a"):
    return (
        built.rows("hours", series_id=series)
        .drop_nulls("forecast")
        .sort("starts_at_utc", "starts_at")
    )


def assert_hours_sum_to_days(built):
    hours = built.rows("hours").group_by("series_id", period=pl.col("starts_at").dt.date())
    sums = hours.agg(pl.coalesce("forecast", "actual").sum().alias("hours"))
    for table, column in (("forecasts", "forecast"), ("history", "value")):
        days = built.rows(table, grain="day").join(sums, ["series_id", "period"], "left")
        np.testing.assert_allclose(days["hours"], days[column], rtol=1e-9)


WEEKS = calls(datetime(2024, 1, 1), datetime(2024, 3, 10, 23))


def test_a_days_shape_follows_its_weekday_and_its_holiday():
    days_off = [*holidays.DE(years=[2023, 2024])]  # the 20th of May among them
    rows = calls(datetime(2023, 1, 1), datetime(2024, 5, 15, 23), noise=0.1, days_off=days_off)
    built = Built(rows, holidays="DE", backtest=True, **BY_HOUR)

    found = ahead(built)
    truth = planted(found["starts_at"], days_off)
    assert len(found) == 168
    assert found["starts_at"][0] == datetime(2024, 5, 16)
    errors = np.abs(found["forecast"].to_numpy() - truth).reshape(7, 24).sum(axis=1)
    assert (errors / truth.reshape(7, 24).sum(axis=1) < 0.1).all()
    assert_hours_sum_to_days(built)
    np.testing.assert_allclose(
        ahead(built, "total")["forecast"], found["forecast"] + ahead(built, "shop=b")["forecast"]
    )
    scores = built.rows("accuracy", model="auto", level="shop").filter(pl.col("step").is_null())
    scores = dict(scores["metric", "value"].rows())
    assert scores["hour_wape"] < 14
    assert 70 < scores["hour_coverage_80"] < 90


def test_a_days_shape_follows_the_time_of_year():
    times = pl.datetime_range(datetime(2022, 1, 1), datetime(2024, 3, 1, 23), "1h", eager=True)

    def lamps(own):
        dusk = 18 - 3 * np.cos(2 * np.pi * own.dt.ordinal_day().to_numpy() / 365)
        return 5 + 100 * np.exp(-0.5 * (own.dt.hour().to_numpy() - dusk) ** 2)

    found = ahead(
        Built(sales({"a": lamps(times)}, days=times), grain="hour", horizon=24 * 100)
    ).tail(24)

    assert found["forecast"].arg_max() == np.argmax(lamps(found["starts_at"])) == 21


@pytest.mark.parametrize(("horizon", "days", "hours"), [(168, 7, 168), (30, 1, 30), (3, 1, 13)])
def test_an_origin_in_mid_day_counts_what_has_happened(horizon, days, hours):
    rows = calls(datetime(2024, 1, 1), datetime(2024, 3, 6, 10))
    built = Built(rows, **QUICK | {"horizon": horizon})

    found, published = ahead(built), built.rows("forecasts", series_id="shop=a", grain="day")
    assert (len(published), len(found), found["starts_at"][0]) == (
        days,
        hours,
        datetime(2024, 3, 6, 11),
    )
    np.testing.assert_allclose(found["forecast"], planted(found["starts_at"]), rtol=1e-3)
    assert published["actual_to_date"][0] == pytest.approx(
        rows.filter(shop="a")["sales"].tail(11).sum()
    )
    assert_hours_sum_to_days(built)


def test_a_busy_morning_lifts_the_afternoon_where_days_vary_as_a_whole():
    rows = calls(datetime(2024, 1, 1), datetime(2024, 3, 6, 10), noise=0.02)
    luck = np.append(np.random.default_rng(1).lognormal(0, 0.2, 65), 1.5)
    rows = rows.with_columns(pl.col("sales") * luck[rows["day"].dt.ordinal_day() - 1])

    found = ahead(Built(rows, **BY_HOUR)).head(13)

    np.testing.assert_allclose(found["forecast"], 1.5 * planted(found["starts_at"]), rtol=0.12)


@pytest.mark.parametrize("kind", ["instants", "offsets", "clock times"])
@pytest.mark.parametrize(("day", "count"), [(date(2024, 3, 31), 23), (date(2024, 10, 27), 25)])
@pytest.mark.parametrize("is_ahead", [True, False])
def test_a_day_has_23_or_25_hours_when_the_clocks_change(kind, day, count, is_ahead):
    last = datetime.combine(day, datetime.min.time()) + timedelta(
        days=-3 if is_ahead else 3, hours=23
    )
    rows = calls(last - timedelta(days=35, hours=23), last, ZONE)
    written = {
        "instants": pl.col("day").dt.convert_time_zone("UTC"),
        "offsets": pl.col("day").dt.to_string("%FT%T%:z"),
        "clock times": pl.col("day").dt.replace_time_zone(None),
    }
    built = Built(rows.with_columns(written[kind]), time_zone=ZONE, gaps="error", **QUICK)

    hours = built.rows("hours", series_id="shop=a")
    own = hours.filter(pl.col("starts_at").dt.date() == day)
    assert len(own) == count == own["starts_at_utc"].n_unique()
    assert hours["forecast"].count() == 168
    values = own["forecast" if is_ahead else "actual"]
    np.testing.assert_allclose(values, planted(own["starts_at"]), rtol=0.02)
    assert_hours_sum_to_days(built)


@pytest.mark.parametrize("how", ["no rows", "nulls"])
def test_an_outage_is_filled_in_and_never_taken_for_an_actual(how):
    is_out = (pl.col("shop") == "a") & pl.col("day").is_between(
        datetime(2024, 3, 4, 7), datetime(2024, 3, 8, 9)
    )
    rows = (
        WEEKS.filter(~is_out)
        if how == "no rows"
        else WEEKS.with_columns(pl.when(~is_out).then("sales"))
    )
    built = Built(rows, gaps="interpolate" if how == "no rows" else "zero", backtest=True, **QUICK)

    found = ahead(built)
    np.testing.assert_allclose(found["forecast"], planted(found["starts_at"]), rtol=1e-3)
    past = built.rows("hours").filter(pl.col("forecast").is_null(), pl.col("actual").is_null())
    assert dict(past["series_id"].value_counts().rows()) == {"shop=a": 99, "total": 99}
    days, whole = (
        own.rows("history", series_id="shop=a", grain="day")
        for own in (built, Built(WEEKS, **QUICK))
    )
    np.testing.assert_allclose(days["value"], whole["value"])
    assert days["is_estimated"].sum() == 5
    assert "99 hour(s)" in built.rows("problems", kind="outages")["message"][0]


@pytest.mark.parametrize("gaps", ["zero", "interpolate", "error"])
def test_hours_that_never_have_rows_are_closed(gaps):
    built = Built(WEEKS.filter(HOUR.is_between(9, 17)), gaps=gaps, **BY_HOUR)

    found = ahead(built)
    is_open = found["starts_at"].dt.hour().is_between(9, 17).to_numpy()
    assert found["starts_at"][0] == datetime(2024, 3, 11)
    np.testing.assert_allclose(
        found["forecast"], planted(found["starts_at"]) * is_open, rtol=0.02, atol=1e-9
    )
    assert not built.rows("history")["is_estimated"].any()
    assert found.filter(~is_open)["hi_95"].max() < 1e-9


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"day": pl.col("day").dt.to_string("%m/%d/%Y %-I:%M %p")}, "day"),
        ({"day": pl.col("day").dt.date(), "hour": HOUR}, ["day", "hour"]),
        (
            {"day": pl.col("day").dt.truncate("1d"), "hour": pl.col("day").dt.time()},
            ["day", "hour"],
        ),
        ({"day": pl.col("day").dt.date(), "hour": HOUR + 1}, ["day", "hour"]),
        ({"day": pl.col("day").dt.date(), "hour": pl.col("day").dt.time()}, ["day", "hour"]),
    ],
)
def test_hours_are_read_however_they_are_written(columns, names):
    built = Built(WEEKS.with_columns(**columns), time_column=names, **QUICK)

    past = built.rows("hours", series_id="shop=a").drop_nulls("actual").sort("starts_at")
    assert past["starts_at", "actual"].rows() == WEEKS.filter(shop="a")["day", "sales"].rows()


def test_finer_rows_are_summed_and_a_last_hour_under_way_is_forecast():
    quarters = pl.concat(
        WEEKS.with_columns(pl.col("day") + timedelta(minutes=m), pl.col("sales") / 4)
        for m in (0, 15, 30, 45)
    )
    rows = quarters.filter(pl.col("day") < datetime(2024, 3, 8, 9, 30))

    for keys, first in (({}, 9), ({"still_filling": 3}, 7)):
        found = ahead(Built(rows, **QUICK | keys))
        assert found["starts_at"][0] == datetime(2024, 3, 8, first)
        np.testing.assert_allclose(found["forecast"], planted(found["starts_at"]), rtol=1e-3)


def test_pins_ceilings_and_new_lines_reach_the_hours():
    pin = pl.DataFrame(
        {"shop": "a", "grain": "day", "period": ["2024-03-16"], "value": 2000.0, "pinned": True}
    )
    life = [{"shop": "c", "starts": "2024-03-13", "like": "a", "scale": 0.5}]
    built = Built(WEEKS, {"pin": pin}, overrides="pin", at_most=400, life_cycle=life, **QUICK)

    assert ahead(built)["forecast"][120:144].sum() == pytest.approx(2000)
    assert (
        ahead(built, "shop=b")["forecast"].max()
        == 400
        == built.rows("hours", level="shop")["hi_95"].max()
    )
    new = ahead(built, "shop=c")
    np.testing.assert_allclose(
        new["forecast"], planted(new["starts_at"]) / 2 * (np.arange(168) >= 48), rtol=1e-3
    )
    assert_hours_sum_to_days(built)


@pytest.mark.parametrize("days", [1, 3, 9])
def test_a_few_days_and_values_of_either_sign_are_enough(days):
    rows = calls(datetime(2024, 1, 1), datetime(2024, 1, 1 + days, 5)).with_columns(
        pl.col("sales") - 100
    )

    built = Built(rows, backtest=True, **BY_HOUR)

    assert ahead(built)["forecast"].min() < 0 < ahead(built)["forecast"].max() < 1000
    assert_hours_sum_to_days(built)


def test_hours_are_never_inferred():
    built = Built(WEEKS, models=["naive"])

    assert built.rows("hours").is_empty()
    assert len(built.forecast(grain="day")) == 12


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        (WEEKS.with_columns(pl.col("day").dt.date()), {}, "no times of day"),
        (WEEKS.head(10), {}, "covers no whole day"),
        (WEEKS.with_columns(n=1), {"per": "n"}, "cannot go with per. Set grain to day"),
        (WEEKS, {"limits": {"cells": 1000}}, "raise limits.cells"),
        (WEEKS, {"season_length": 24}, "season_length counts days"),
        (WEEKS.filter(pl.int_range(pl.len()) != 900), {"gaps": "error"}, "shop=a lacks 1"),
    ],
)
def test_what_cannot_be_forecast_by_hour_is_refused(rows, keys, message):
    with pytest.raises(ForesumError, match=message):
        Built(rows, **QUICK | keys)


def test_the_rest_of_a_day_may_be_negative_though_no_day_has_been():
    rows = calls(datetime(2024, 1, 1), datetime(2024, 3, 6, 10)).with_columns(
        sales=pl.when(HOUR < 12).then(10).otherwise(-6)
    )

    built = Built(rows, **BY_HOUR)

    np.testing.assert_allclose(ahead(built)["forecast"][:14], [10, *[-6] * 12, 10], rtol=0.01)
    assert_hours_sum_to_days(built)


def test_a_day_that_lacks_an_hour_has_less():
    rows = calls(datetime(2025, 2, 1), datetime(2025, 3, 7, 23), "America/New_York").with_columns(
        sales=10
    )

    built = Built(rows, time_zone="America/New_York", **BY_HOUR)

    np.testing.assert_allclose(built.forecast(grain="day")[:3], [240, 230, 240])
