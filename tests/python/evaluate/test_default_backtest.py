"""What a job's backtest and intervals give, from the pipeline's own models."""

import numpy as np
import polars as pl
import pytest

from engine import Built
from project import months, sales, seasonal

BOUNDS = ["lo_95", "lo_80", "forecast", "hi_80", "hi_95"]


@pytest.fixture(scope="module")
def default():
    rows = sales([("north", "a"), ("north", "b"), ("south", "c")], 96, ("area", "shop"))
    return rows, Built(rows, structure="area / shop", backtest=None)


def test_the_default_origins_are_spread_and_can_be_tested(default):
    _, built = default

    origins = built.rows("backtests")["origin"].unique().sort()

    assert origins.to_list() == months(96).gather([62, 69, 76, 83]).to_list()
    tests = built.rows("significance", test="diebold_mariano", other_method="last_year")
    assert tests["n"].min() > 0


def test_last_year_is_scored_beside_the_models(default):
    rows, built = default
    y = rows.filter(shop="c")["sales"].to_numpy()

    scored = built.rows("backtests", model="last_year", series_id="area=south/shop=c")

    latest = scored.filter(origin=months(96)[83]).sort("step")
    np.testing.assert_allclose(latest["forecast"], y[72:84])
    np.testing.assert_allclose(latest["actual"], y[84:])
    assert built.rows("problems", kind="lost_to_last_year").is_empty()


def test_a_forecast_that_lost_to_last_year_is_warned_of():
    built = Built(sales("ab", 72), models=["naive"], backtest=None)

    assert built.rows("problems", kind="lost_to_last_year")["severity"].to_list() == ["warning"]


def test_a_parent_and_its_only_child_have_the_same_bounds(default):
    parent, child = (
        default[1].rows("forecasts", series_id=name).sort("grain", "period").select(BOUNDS)
        for name in ("area=south", "area=south/shop=c")
    )

    np.testing.assert_allclose(parent, child, rtol=1e-6)


@pytest.mark.parametrize("size", [1e-30, 1e45])
def test_bounds_are_finite_at_any_size_and_after_a_collapse(size):
    collapsed = seasonal(60, 1) * np.r_[np.ones(40), np.full(8, 1e-9), np.ones(12)]
    rows = sales({"a": size * seasonal(60), "b": size * collapsed})

    found = Built(rows, models=["auto", "ets"], methods=["bottom_up"]).rows("forecasts")

    bounds = found.select(BOUNDS).to_numpy()
    assert np.isfinite(bounds).all()
    assert (np.diff(bounds) >= 0).all()
    assert (bounds[:, 4] > bounds[:, 0]).all()


def test_external_forecasts_are_backtested_from_their_own_origins():
    rows, days = sales("ab", 48), months(60)
    given = pl.DataFrame(
        [
            (shop, days[origin], days[origin + step], size * (origin + step))
            for shop, size in (("a", 1.0), ("b", 2.0), (None, 3.0))
            for origin in (30, 40, 47)
            for step in (1, 2, 3)
        ],
        ["shop", "origin", "period", "forecast"],
        orient="row",
    )
    model = {"model": "external", "name": "ml", "forecasts": "ml"}

    built = Built(rows, {"ml": given}, models=[model], methods=["ols"], horizon=3, backtest=None)

    scored = built.rows("backtests", model="ml", method="base", series_id="shop=b")
    assert scored["forecast"].to_list() == pytest.approx([62, 64, 66, 82, 84, 86])
    assert built.forecast("shop=b") == pytest.approx([96, 98, 100])


def test_an_event_reaches_an_earlier_origin_only_if_it_was_planned():
    y = seasonal(72) * np.where(np.isin(np.arange(72), [20, 40, 65]), 2, 1)
    events = pl.DataFrame({"event": "fair", "period": months(72).gather([20, 40, 65])})

    def error(**backtest):
        options = {"events": {"table": "events"}, "backtest": {"origins": 1} | backtest}
        built = Built(sales({"a": y}, 72), {"events": events}, **options)
        row = built.rows("backtests", method="wls_var", series_id="total", step=6)
        told = built.rows("problems", kind="hindsight")
        return row["forecast"].item() / row["actual"].item(), len(told)

    assert error() == pytest.approx((0.5, 0), abs=0.1)
    assert error(known=["fair"]) == pytest.approx((1, 1), abs=0.2)
    assert error(ex_post=True) == pytest.approx((1, 1), abs=0.2)


def test_a_job_fixes_forms_by_series():
    own = {"shop=a": {"model": "ets", "form": "AAN"}, "total": "naive"}

    fits = Built(sales("ab"), models=[{"model": "ets", "form": "ANA", "series": own}], spans=[1])

    assert fits.rows("fits")["fitted_model"].to_list() == ["ETS(A,A,N)", "ETS(A,N,A)", "naive"]


def test_diagnostics_notice_errors_that_follow_each_other():
    rng = np.random.default_rng(0)
    x, noise = rng.uniform(1, 2, 132), rng.normal(0, 0.02, 120)
    rows = sales({"a": x[:120] * np.exp(noise), "b": x[:120] * np.exp(noise.cumsum())}, 120)
    drivers = {"table": "x", "columns": {"x": "mean"}}
    table = pl.DataFrame({"day": months(132), "x": x})

    built = Built(rows, {"x": table}, models=["static_regression"], drivers=drivers, spans=[1])

    a, b, _ = built.rows("diagnostics", test="autocorrelation (Breusch-Godfrey)")["p_value"]
    assert b < 0.001 < a


@pytest.mark.parametrize("origin", ["prophet", "model of 2019", months(49)[-1], months(48)[-1]])
def test_an_external_origin_may_be_a_name_or_the_first_date_that_is_forecast(origin):
    given = pl.DataFrame({"period": months(51)[48:], "forecast": [7.0, 8.0, 9.0], "origin": origin})
    given = given.join(pl.DataFrame({"shop": ["a", None]}), how="cross")
    model = {"model": "external", "name": "ml", "forecasts": "ml"}

    built = Built(sales("a", 48), {"ml": given}, models=[model], methods=["ols"], horizon=3)

    assert built.forecast() == pytest.approx([7, 8, 9])
