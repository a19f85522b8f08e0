"""Calendar effects, events and drivers, against planted answers."""

import json
from datetime import date

import holidays
import numpy as np
import polars as pl
import pytest
from dateutil.easter import easter

from engine import Built, base_forecasts
from foresum.calendars.holidays import Holiday
from foresum.errors import ForesumError
from foresum.preparation.regression.holiday_terms import _feasts
from project import ROOT, months, sales, seasonal

FOLDER = ROOT / "tests/python/reference/series"
CASES = json.loads((FOLDER / "cases.json").read_text())
RNG = np.random.default_rng(0)
DAYS = months(1200, date(2019, 1, 1), "1d")
IS_OFF = np.isin(DAYS.to_list(), list(holidays.US(years=range(2019, 2023))))


@pytest.mark.parametrize("name", CASES)
def test_each_made_up_case_is_forecast_within_its_tolerance(name):
    case, rows = CASES[name], pl.read_csv(FOLDER / f"{name}.csv", try_parse_dates=True)
    built = Built(rows, time_column="period", value_column="value", backtest=True, **case["job"])

    series = "total" if case.get("scored") == "total" else "shop=a"
    found = built.rows("forecasts", series_id=series, grain=built.rows("timelines")["grain"][0])

    found = found.filter(pl.col("period").cast(pl.String).is_in(list(case["expected"])))
    expected = np.array(list(case["expected"].values()))
    scale = case["scale"] * len(expected) if "scale" in case else expected.sum()
    assert np.abs(found["forecast"] - expected).sum() / scale <= case["tolerance"]
    assert (found["hi_80"] - found["lo_80"]).sum() / scale <= case.get("widest_80", np.inf)


def test_a_young_noisy_shop_borrows_its_holidays_and_season():
    shape = (1 + 0.4 * np.sin(np.arange(1200) / 58.13)) * np.where(IS_OFF, 0.4, 1)
    leaves = RNG.poisson(np.outer([900, 700, 800, 40], shape)).astype(float)
    leaves[3, :940] = np.nan

    base = base_forecasts(leaves[:, :1020], 180, "day", DAYS[0], ["US"])

    ratios = base.mean[4] / (40 * shape[1020:])
    assert ratios[IS_OFF[1020:]].mean() == pytest.approx(1, abs=0.25)
    assert np.abs(ratios - 1).mean() < 0.1


def test_easter_moves_weekly_trade_with_it():
    weeks = months(330, date(2012, 1, 2), "1w").to_numpy()
    fridays = np.array(
        holidays.AU(years=range(2012, 2019)).get_named("Good Friday"), "datetime64[D]"
    )
    truth = 500 * (1 + 0.6 * np.isin(weeks, fridays - 4))

    base = base_forecasts(
        [truth[:310] * RNG.normal(1, 0.02, 310)], 20, "week", date(2012, 1, 2), ["AU"]
    )

    np.testing.assert_allclose(base.mean[0], truth[310:], rtol=0.07)


def test_a_month_with_more_working_days_sells_more():
    edges = months(133, date(2010, 1, 1)).to_numpy()
    truth = 40.0 * np.busday_count(edges[:-1], edges[1:])

    base = base_forecasts([truth[:120] * RNG.normal(1, 0.005, 120)], 12)

    np.testing.assert_allclose(base.mean[0], truth[120:], rtol=0.02)


def test_each_country_gets_its_own_holidays_and_the_parts_sum_to_the_forecast():
    bastille = (DAYS.dt.strftime("%m-%d") == "07-14").to_numpy()
    leaves = {
        "US": np.where(IS_OFF, 50, 100),
        "FR": np.where(bastille, 30, 100),
        "Other": np.full(1200, 80),
    }
    noisy = {k: (v * RNG.normal(1, 0.02, 1200))[:910] for k, v in leaves.items()}

    built = Built(sales(noisy, days=DAYS[:910]), horizon=90, holidays={"country_column": "shop"})

    working = (DAYS[910:1000].dt.weekday() < 6).to_numpy()  # no past holiday fell on a Sunday
    for country in ("US", "FR"):
        found, truth = built.forecast(f"shop={country}", "day"), leaves[country][910:1000]
        np.testing.assert_allclose(found[working], truth[working], rtol=0.12)
    parts = built.rows("components")
    labor_day = parts.filter(
        series_id="total", period=date(2021, 9, 6), component="holiday: Labor Day"
    )
    assert labor_day["value"][0] == pytest.approx(-50, abs=5)
    sums = parts.group_by("series_id", "period").agg(pl.sum("value")).sort("series_id", "period")
    np.testing.assert_allclose(
        sums["value"], built.rows("forecasts", grain="day")["forecast"], rtol=1e-9
    )
    assert "unknown country 'Other'" in built.rows("problems", kind="holidays")["message"][0]


FAIR = np.isin(np.arange(72), [14, 15, 41, 42, 64, 65])
WITH_FAIRS = sales({"a": seasonal(60) * np.where(FAIR[:60], 1.8, 1), "b": None})
FAIRS = ["2016-03..2016-04", ["2018-06", "2018-07"], {"from": "2020-05", "to": "2020-06"}]
FAIR_TABLE = pl.DataFrame(
    {"event": "fair", "shop": "a", "period": months(72).filter(pl.Series(FAIR))}
)


@pytest.mark.parametrize("events", [{"fair": FAIRS, "launch": "2020-09"}, "fairs"])
def test_an_event_is_estimated_from_its_past_and_forecast_where_it_recurs(events):
    built = Built(WITH_FAIRS, {"fairs": FAIR_TABLE}, events=events)

    np.testing.assert_allclose(
        built.forecast() / Built(sales({"a": seasonal(60), "b": None})).forecast(),
        np.where(FAIR[60:], 1.8, 1),
        rtol=0.12,
    )
    assert built.rows("adjustments").is_empty()
    *during, after = built.rows("components", series_id="shop=a", component="event: fair")["value"]
    assert len(during) == 2
    assert abs(after) < min(during) / 10
    unseen = built.rows("problems", kind="event")["message"]
    assert unseen.str.contains("'launch' has no past.*not estimable").sum() == ("launch" in events)


@pytest.mark.parametrize("model", ["auto", "seasonal_naive"])
def test_ignored_periods_are_filled_in_for_any_model_and_history_keeps_them(model):
    spoilt = sales({"a": seasonal(60) * np.where(np.arange(60) // 3 == 17, 1.3, 1), "b": None})

    built = Built(
        spoilt,
        ignore={"period": "2019 Q2", "shop": "a"},
        models=[model],
        methods=["bottom_up"],
        clean=False,
    )

    np.testing.assert_allclose(built.forecast()[3:6], seasonal(72)[63:66], rtol=0.12)
    changed = built.rows("adjustments")
    assert changed["series_id", "period", "kind"].rows() == [
        ("shop=a", day, "ignored") for day in months(54)[51:]
    ]
    assert changed["observed"].to_list() == spoilt["sales"][51:54].to_list()
    assert built.rows("history", series_id="shop=a", grain="month")["value"].equals(
        spoilt["sales"][:60]
    )


def test_ignore_that_leaves_too_little_says_so():
    built = Built(sales(["a"]), ignore="2015..2019-10")

    assert "ignore would leave 2 period(s)" in built.rows("problems", kind="ignore")["message"][0]
    assert built.rows("adjustments").is_empty()


def test_clean_false_changes_nothing_and_a_closed_shop_stays_closed_under_any_method():
    rows = sales({"a": seasonal(60) * (np.arange(60) < 50), "b": None})

    assert Built(rows, clean=False).rows("adjustments").is_empty()
    for method in ("ols", "ct_wls_struct", "top_down_average_proportions"):
        found = Built(rows, methods=[method]).rows("forecasts", series_id="shop=a", grain="month")
        assert not found["forecast", "hi_95"].to_numpy().any()


@pytest.mark.parametrize("model", ["auto", "boosted"])
def test_drivers_and_flags_move_the_default_forecast_and_its_scenarios(model):
    weeks, shops = months(112, date(2020, 1, 6), "1w"), list("abcdef")
    price, promo = RNG.lognormal(0, 0.15, (6, 112)), RNG.random((6, 112)) < 0.25
    truth = 300 * price**-1.5 * np.where(promo, 1.6, 1)
    rows = sales(
        dict(zip(shops, truth * RNG.normal(1, 0.04, truth.shape), strict=True)), days=weeks
    )
    rows = rows.with_columns(price=price.ravel(), promo=promo.ravel().astype(int))
    dearer = pl.DataFrame({"scenario": "dearer", "day": weeks[100:], "price": 1.2})

    built = Built(
        rows.filter(pl.col("day") < weeks[100]),
        {"plan": rows, "ifs": dearer},
        models=[model],
        drivers={"table": "plan", "columns": {"price": "mean", "promo": "mean"}},
        scenarios={"table": "ifs", "values": "factor"},
    )

    np.testing.assert_allclose(built.forecast(grain="week"), truth[0, 100:], rtol=0.12)
    total = built.rows("scenarios", series_id="total")
    np.testing.assert_allclose(total["forecast"] / total["baseline"], 1.2**-1.5, rtol=0.05)
    np.testing.assert_allclose(built.rows("coefficients", term="price")["estimate"], -1.5, atol=0.2)


@pytest.mark.parametrize(
    ("rows", "settings", "kind"),
    [
        (sales(["a"], days=DAYS[:60]), {}, "holidays"),
        (
            sales(["a"]),
            {"models": ["ets"], "drivers": {"table": "rows", "columns": {"sales": "sum"}}},
            "drivers_unused",
        ),
        (
            sales(["a"]).rename({"sales": "unit_price"}),
            {"value_column": "unit_price"},
            "not_additive",
        ),
        (sales({"a": seasonal(60) / 400}), {}, "not_additive"),
    ],
)
def test_a_job_that_may_not_do_what_was_meant_is_told(rows, settings, kind):
    assert Built(rows, **settings).rows("problems")["kind"].to_list() == [kind]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"holidays": "Australa"}, "Did you mean 'AU'"),
        ({"holidays": "AU-NWS"}, "Did you mean 'NSW'"),
        ({"holidays": False}, "write Norway as 'NO'"),
        ({"holidays": {"country_column": "shops"}}, "Did you mean 'shop'"),
        ({"events": {"x": "soon"}}, "no date or period: soon"),
        ({"ignore": "2018..2017"}, "ends before it starts"),
        ({"ignore": {"period": 2018, "shop": "aa"}}, "unknown shop 'aa'"),
    ],
)
def test_a_mistake_names_the_way_out(settings, message):
    with pytest.raises(ForesumError, match=message):
        Built(sales(["a"]), **settings)


@pytest.mark.parametrize(
    ("place", "year", "lost"),
    [("LK", 2027, "public holidays"), ("CN", 2029, "working weekends"), ("US", 2027, None)],
)
def test_holidays_that_the_library_runs_out_of_are_warned_of(place, year, lost):
    days = pl.date_range(date(year, 6, 1), date(year, 12, 20), eager=True)

    built = Built(sales("a", days=days, season=7), holidays=place, horizon=60)

    found = built.rows("problems", kind="holidays")["message"]
    assert any(lost in message for message in found) if lost else found.is_empty()


def test_two_easters_are_two_feasts():
    years = np.arange(2000, 2030)
    western, eastern = (np.array([easter(y, method) for y in years], "M8[D]") for method in (3, 2))
    both = [
        Holiday("XX", "Good Friday", "day off", western - 2),
        Holiday("XX", "Easter Sunday", "day off", eastern),
    ]

    assert [len(dates) >= len(years) for _, dates in _feasts(both)] == [True, True]
