"""Budgets beside the forecast, and how far a job looks."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from engine import MEAN, Built
from foresum.errors import ForesumError
from foresum.jobs.last_period import shortfall
from project import months, sales, seasonal

NOISE = np.random.default_rng(0).normal(100, 10, (2, 605))
ROWS = sales({"a": NOISE[0], "b": NOISE[1]}, days=months(605, date(1970, 1, 1)))  # to May 2020


def targets(*rows):
    return pl.DataFrame(rows, ["name", "shop", "grain", "period", "value"], orient="row")


def judged(table, rows=ROWS, **settings):
    return Built(rows, {"plan": table}, targets="plan", **settings)


def test_the_chance_is_that_of_the_rest_of_the_year_making_up_the_gap():
    to_date = NOISE[:, 600:].sum()
    rest = 7 * NOISE.mean(axis=1).sum()
    spread = NOISE.std() * np.sqrt(2 * 7)
    plan = targets(
        *((f"z{z}", None, "year", "2020", to_date + rest + z * spread) for z in (-1, 0, 1))
    )

    found = judged(plan, **MEAN).rows("targets").sort("target")

    np.testing.assert_allclose(found["chance"], norm.sf([-1, 0, 1]), atol=0.04)
    np.testing.assert_allclose(found["gap"], [spread, 0, -spread], atol=1e-6)


def test_a_target_at_a_published_bound_has_its_chance():
    rows = sales(["a", "b"])
    bounds = Built(rows, backtest=True).rows("forecasts", series_id="shop=a", grain="quarter")[1]
    plan = targets(
        *((k, "a", "quarter", "2020-05-17", bounds[k].item()) for k in ("lo_80", "hi_80"))
    )

    found = judged(plan, rows, backtest=True).rows("targets").sort("target")

    assert found["chance"].to_list() == pytest.approx([0.9, 0.1], abs=0.005)
    assert set(found["period"]) == {date(2020, 4, 1)}


def test_a_period_that_is_over_is_met_or_missed_and_one_out_of_reach_is_warned_of():
    actual = NOISE[0, 588:600].sum()
    plan = targets(
        ("low", "a", "year", "2019", actual - 1),
        ("high", "a", "year", "2019", actual + 1),
        (None, "a", "year", "2021", 5.0),
    )

    built = judged(plan, **MEAN)

    found = built.rows("targets").sort("name").select("name", "forecast", "chance").rows()
    assert found == [
        ("high", pytest.approx(actual), 0),
        ("low", pytest.approx(actual), 1),
        ("target", None, None),
    ]
    assert "the year of 2021" in built.rows("problems", kind="target_unused")["message"].item()


def test_a_month_of_a_weekly_job_can_have_a_target():
    rows = sales({"a": np.full(60, 70.0)}, days=months(60, date(2019, 1, 7), "1w"))
    plan = targets(("x", "a", "month", "2020-01", 300.0), ("x", "a", "month", "2020-03", 320.0))

    found = judged(plan, rows, roll_up=["month"], models=["naive"]).rows("targets")

    assert found.select("forecast", "chance").rows() == [(pytest.approx(310), c) for c in (1, 0)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("b", "a", "year", "2020", 1.0), ("b", "a", "year", "2020-03", 2.0)], "is both 1 and 2"),
        ([("b", "z", "year", "2020", 1.0)], "unknown series 'shop=z'"),
        ([("b", "a", "week", "2020-06-01", 1.0)], "unknown grain 'week'"),
        ([("b", "a", "year", "2031", 1.0), ("b", "a", "year", "2031-03", 2.0)], "is both 1 and 2"),
        ([("b", "a", "quarter", "2020", 1.0)], "2020 is longer than its grain, a quarter"),
        ([("b", "a", "year", "2020", None)], "has no value"),
    ],
)
def test_bad_targets_are_refused(rows, message):
    with pytest.raises(ForesumError, match=f"targets: .*{message}"):
        judged(targets(*rows), models=["naive"])


@pytest.mark.parametrize(
    ("count", "every", "settings", "last"),
    [
        (41, "1mo", {"until": "year_end"}, date(2018, 12, 1)),
        (48, "1mo", {"until": "year_end"}, date(2019, 12, 1)),
        (41, "1mo", {"until": "next_year_end", "year_start_month": 7}, date(2019, 6, 1)),
        (41, "1mo", {"until": "2019 Q1"}, date(2019, 3, 1)),
        (41, "1mo", {"until": 2019}, date(2019, 12, 1)),
        (41, "1mo", {"until": 2019, "year_start_month": 7}, date(2019, 6, 1)),
        (400, "1d", {"until": "2016-02"}, date(2016, 2, 29)),
        (400, "1d", {"until": date(2016, 3, 5)}, date(2016, 3, 5)),
        (70, "1w", {"until": "year_end"}, date(2016, 12, 26)),
    ],
)
def test_until_counts_the_periods(count, every, settings, last):
    rows = sales(["a"], days=months(count, every=every))

    found = Built(rows, horizon=None, models=["naive"], **settings).rows("candidates")

    assert found["period"].max() == last


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"until": "year_end"}, "horizon and until both"),
        ({"until": "2019-12", "horizon": None}, "history already runs to 2019-12-31"),
        ({"until": "2999", "horizon": None}, "over the limit of 1,000"),
        ({"until": "year end", "horizon": None}, "until takes year_end"),
        ({"still_filling": 60}, "leaves no history"),
    ],
)
def test_an_impossible_reach_is_refused(settings, message):
    with pytest.raises(ForesumError, match=message):
        Built(sales(["a"]), **settings)


def test_a_period_still_filling_is_forecast_as_if_it_had_no_rows():
    rows, is_last = sales(["a", "b", "c"]), pl.col("day") == date(2019, 12, 1)
    loading = rows.with_columns(pl.when(is_last).then(pl.col("sales") / 2).otherwise("sales"))

    told, untold = Built(loading, still_filling=1), Built(loading)

    assert told.rows("forecasts").equals(Built(rows.filter(~is_last)).rows("forecasts"))
    assert told.rows("problems", severity="warning").is_empty()
    empty = Built(rows.with_columns(pl.col("sales") * ~is_last))
    assert "has 0% of" in empty.rows("problems", kind="still_filling")["message"].item()
    assert "still_filling: 1" in untold.rows("problems", kind="still_filling")["message"].item()


def test_a_low_season_or_one_shops_fall_is_not_taken_for_a_load_under_way():
    january = np.where(np.arange(49) % 12 == 0, 0.5, 1)
    for seed in range(30):
        leaves = np.array([seasonal(49, 8 * seed + i) for i in range(8)])
        one, every = leaves.copy(), leaves.copy()
        one[0, -1], every[:, -1] = 0, 0.6 * leaves[:, -1]

        assert [shortfall(own, "month") for own in (leaves, leaves * january, one)] == [None] * 3
        assert shortfall(every, "month") == pytest.approx(0.6, abs=0.06)
