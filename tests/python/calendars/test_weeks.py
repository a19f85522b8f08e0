"""Weeks, fortnights, retail periods and fiscal years, from the pipeline's own models."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from engine import Built
from files.reading import staged
from foresum.calendars.retail import RetailCalendar
from project import months, sales

SUNDAY = date(2019, 2, 3)
NRF = {"pattern": 454, "rule": "nearest", "weekday": "saturday", "month": 1}


def flat(days, value=70.0):
    return sales({"a": np.full(len(days), value)}, days=pl.Series(days))


def first_day(found):
    return min(day for _, day in found.cells)


def test_sunday_weeks_are_relabelled_aloud_or_kept():
    rows = flat(months(30, SUNDAY, "1w"))

    usual, kept = staged(rows), staged(rows, week_start="Sunday")

    assert first_day(usual) == date(2019, 1, 28)
    assert "dated on Sundays, and each is published under the Monday" in usual.notes
    assert (first_day(kept), kept.notes) == (SUNDAY, "")


def test_fortnights_are_a_grain():
    built = Built(sales("ab", days=months(90, date(2019, 1, 7), "2w"), season=26), horizon=4)

    found = built.rows("forecasts", series_id="total")

    assert set(found["grain"]) == {"fortnight"}
    assert found["period"].to_list() == months(94, date(2019, 1, 7), "2w").tail(4).to_list()
    assert built.rows("growth")["growth_per_year"].is_between(0, 20).all()


def test_the_retail_calendar_is_the_national_retail_federations():
    periods = {month: days for month, *days in RetailCalendar.parse(NRF).periods()}

    assert periods[date(2023, 2, 1)] == [date(2023, 1, 29), date(2023, 2, 25)]
    assert periods[date(2023, 3, 1)] == [date(2023, 2, 26), date(2023, 4, 1)]
    assert periods[date(2024, 1, 1)] == [date(2023, 12, 31), date(2024, 2, 3)]  # with week 53


def test_retail_periods_need_their_calendar_and_weeks_sum_into_them():
    ends = [SUNDAY + timedelta(weeks=int(w), days=-1) for w in np.cumsum([4, 5, 4] * 8)]
    table = pl.DataFrame(
        list(RetailCalendar.parse(NRF).periods()), ["period", "first_day", "last_day"], orient="row"
    )

    assert "set calendar" in staged(flat(ends)).error
    assert first_day(staged(flat(ends), calendar=NRF)) == date(2019, 2, 1)
    weeks = flat(months(28, SUNDAY, "1w"))
    found = staged(weeks, calendar=NRF)
    assert [value for _, value in sorted(found.cells.items())] == [280, 350, 280] * 2
    assert "only part of the period from 2019-08-04" in found.notes
    listed = Built(weeks, {"own": table}, calendar={"table": "own"}, models=["naive"], horizon=1)
    assert listed.forecast().tolist() == [280]


def test_weeks_roll_up_by_days_and_still_add_up():
    days = months(110, date(2019, 1, 7), "1w")
    rows = pl.concat([flat(days), sales("b", days=days, season=52)])

    built = Built(rows, roll_up=["month", "year"], horizon=52, models=["naive"], spans=[1])

    months_ahead = built.rows("forecasts", series_id="shop=a", grain="month")
    lengths = months_ahead["period"].dt.month_end().dt.day().to_numpy()
    np.testing.assert_allclose(months_ahead["forecast"], 10.0 * lengths)
    assert months_ahead["actual_to_date"][0] == pytest.approx(140)
    past = built.rows("history", series_id="shop=a", grain="year")
    assert past["value"].to_list() == pytest.approx([3590, 3660, 450])
    assert past["is_complete"].to_list() == [False, True, False]
    year = built.rows("forecasts", series_id="total", grain="year").row(0, named=True)
    assert year["lo_80"] < year["forecast"] < year["hi_80"]
    gaps = built.runner.macros.gaps_across_time(
        "foresum_forecasts", "forecast", to_date="actual_to_date"
    )
    assert not built.session.sql(gaps).fetchall()


def test_a_53rd_week_does_not_shift_the_season():
    days = months(52 * 12, date(2009, 1, 5), "1w")
    peak = 100 + 80 * np.exp(-(((days.dt.ordinal_day().to_numpy() - 180) / 15) ** 2))
    rows = sales({"a": peak * np.random.default_rng(0).normal(1, 0.01, len(days))}, days=days)

    found = Built(rows, horizon=52).rows("forecasts", series_id="total")

    assert abs(found.sort("forecast")["period"][-1].timetuple().tm_yday - 180) <= 4


@pytest.mark.parametrize(
    ("texts", "settings", "first", "grain"),
    [
        (["2016-17", "2017-18"], {"year_start_month": 7}, date(2016, 7, 1), "year"),
        (["FY24", "FY25"], {"year_start_month": 7}, date(2023, 7, 1), "year"),
        (["FY24 Q3", "FY24 Q4", "Q1 FY25"], {"year_start_month": 7}, date(2024, 1, 1), "quarter"),
        (["2016-17 Dec", "2016-17 Jan"], {"year_start_month": 4}, date(2016, 12, 1), "month"),
        ([f"2020 {week}" for week in range(1, 54)], {}, date(2019, 12, 30), "week"),
        ([f"{year}{q}" for year in (2020, 2021) for q in "1234"], {}, date(2020, 1, 1), "quarter"),
    ],
)
def test_periods_that_only_their_column_explains(texts, settings, first, grain):
    found = staged(flat(texts), **settings)

    assert (first_day(found), found.grain) == (first, grain)


def test_fortnightly_rows_may_still_be_forecast_by_week():
    rows = sales("a", days=months(60, date(2020, 1, 6), "2w"))

    assert [staged(rows, grain=grain).grain for grain in (None, "week")] == ["fortnight", "week"]
