"""What `auto` says of its doubts, and that a leaf which fails costs no other."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

import foresum
from engine import Built, base_forecasts
from foresum.forecasters.auto import auto
from foresum.preparation import prepare
from project import months, sales, seasonal

DAYS = months(500, date(2022, 1, 3), "1d")
RNG = np.random.default_rng(0)
STEADY = {shop: RNG.normal(1000, 50, 500).round() for shop in "abc"}
QUIET = STEADY | {"a": STEADY["a"] * (np.arange(500) < 493)}


def test_a_quiet_line_has_both_outcomes_in_its_intervals_and_a_warning():
    built = Built(sales(QUIET, days=DAYS), horizon=45)

    days, month = (built.rows("forecasts", series_id="shop=a", grain=g) for g in ("day", "month"))
    total = built.rows("forecasts", series_id="total", grain="day")

    assert days["lo_80"].max() < 100
    assert 950 < days["hi_80"].min() <= days["hi_80"].max() < 1200
    # It is one doubt for the whole horizon, so it does not average out.
    assert month["lo_80"][-1] < 1500 < 28_000 < month["hi_80"][-1]
    assert total["lo_80"].max() < 2150 < 2900 < total["hi_80"].min()
    [(series, message)] = built.rows("problems", severity="warning")["series_id", "message"].rows()
    assert series == "shop=a"
    assert "its last 7 period(s)" in message
    assert set(built.rows("adjustments")["kind"]) == {"stock_out"}


def test_the_key_that_the_warning_names_settles_it():
    pause = {"period": f"{DAYS[493]}..{DAYS[499]}", "shop": "a"}

    built = Built(sales(QUIET, days=DAYS), horizon=7, ignore=pause)

    np.testing.assert_allclose(built.forecast(grain="day"), 1000, rtol=0.05)
    assert built.rows("problems", severity="warning").is_empty()


def test_a_bare_list_that_has_gone_quiet_is_weighed_too():
    query = "select unnest(forecast_series(?, 7, 3), recursive := true)"

    found = foresum.connect().sql(query, params=[QUIET["a"].tolist()]).pl()

    assert found["lo_80"].max() == 0
    assert 600 < found["forecast"][0] < 900 < 1000 < found["hi_80"][0] < 1200
    assert "sold nothing for its last 7" in found["fallback_reason"][0]


@pytest.mark.parametrize(
    ("start", "length", "is_said"), [(30, 5, False), (30, 20, True), (86, 5, True)]
)
def test_a_long_or_recent_shock_is_a_warning(start, length, is_said):
    shock = np.where((np.arange(96) >= start) & (np.arange(96) < start + length), 0.3, 1)
    built = Built(sales({shop: seasonal(96, i) * shock for i, shop in enumerate("abc")}, 96))

    assert "shock" in built.rows("adjustments")["kind"]
    assert len(built.rows("problems", kind="shock", severity="warning")) == is_said


def test_a_driver_far_past_what_was_seen_is_cut_and_the_parts_still_sum():
    rng, weeks = np.random.default_rng(1), months(110, date(2020, 1, 6), "1w")
    price = rng.lognormal(0, 0.15, 110)
    sold = 300 * price**-2 * rng.lognormal(0, 0.3, 110)
    price[104] = 0.1
    plan = pl.DataFrame({"day": weeks, "price": price})
    drivers = {"table": "plan", "columns": {"price": "mean"}}

    built = Built(
        sales({"a": sold[:100]}, days=weeks[:100]), {"plan": plan}, drivers=drivers, horizon=10
    )

    found = built.forecast(grain="week")
    assert sold.max() < found[4] < 3 * sold.max()
    assert "was cut to" in built.rows("problems", kind="implausible")["message"][0]
    parts = built.rows("components", series_id="shop=a")
    np.testing.assert_allclose(
        parts.group_by("period").agg(pl.sum("value")).sort("period")["value"], found
    )
    assert (
        parts.filter(component="reconciliation", period=weeks[104])["value"].abs().sum()
        < 0.2 * found[4]
    )
    assert parts.filter(component="level and trend")["value"].max() < sold.max()


SHOPS = np.array([seasonal(60, seed, level) for seed, level in enumerate([100, 200, 1e5, 400])])


def raises(raw, found):
    if raw.leaves.max() > 1e4:
        raise FloatingPointError
    return found


def spoilt(field, factor):
    def spoil(raw, found):
        values = getattr(found, field).copy()
        values[2] *= factor
        return replace(found, **{field: values})

    return spoil


@pytest.mark.parametrize(
    "fault",
    [raises, spoilt("adjusted", np.nan), spoilt("adjusted", 1e19), spoilt("factors", np.inf)],
)
def test_a_leaf_that_cannot_be_prepared_is_fitted_as_it_is(monkeypatch, fault):
    sound, real = base_forecasts(SHOPS, 12), prepare._prepared
    monkeypatch.setattr(prepare, "_prepared", lambda raw, workers: fault(raw, real(raw, workers)))

    found = base_forecasts(SHOPS, 12)

    np.testing.assert_allclose(found.mean, sound.mean, rtol=0.05)
    assert [(note.kind, note.leaf) for note in found.notes] == [("unprepared", 2)]


def test_a_leaf_whose_model_raises_an_error_falls_back_alone(monkeypatch):
    shops, real = SHOPS * [[1], [1], [1], [1e4]], auto.by_kind
    sound = base_forecasts(shops, 12)

    def fragile(panel):
        return 1 / 0 if ((panel.highest > 1e4) & (panel.highest < 1e6)).any() else real(panel)

    monkeypatch.setattr(auto, "by_kind", fragile)
    found = base_forecasts(shops, 12)

    reasons = [summary.fallback_reason for summary in found.summaries[1]]
    assert [bool(reason) for reason in reasons] == [False, False, False, True, False]
    assert "ZeroDivisionError" in reasons[3]
    np.testing.assert_allclose(found.mean, sound.mean, rtol=0.06)
