"""Backtests, accuracy, choices, growth and intervals, through dbt."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

from project import Project, sales, seasonal

pytestmark = pytest.mark.long

STEADY = np.where(np.arange(72) % 6 == 0, 0.0, seasonal(72))
DATA = sales({"a": None, "b": None, "flat": np.full(72, 5.0), "zeros": STEADY}, count=72)
CUT = date(2019, 8, 1)  # the first of five origins
# A NULL at that origin would be interpolated towards the month after it.
HOLED = DATA.with_columns(
    sales=pl.when((pl.col("shop") != "a") | (pl.col("day") != CUT)).then("sales")
)
# A spike at that origin, which only the months after it could show to be one.
SPIKED = HOLED.with_columns(
    sales=pl.when(day=CUT, shop="b").then(1.7).otherwise(1) * pl.col("sales")
)


def rewritten(frame):
    changed = pl.when(pl.col("day") > CUT).then(90 - 3 * pl.col("sales")).otherwise("sales")
    new = sales(["new"], count=72).filter(pl.col("day") > CUT)
    return pl.concat([frame.with_columns(sales=changed), new])


REWRITTEN = rewritten(HOLED)
METHODS = ["thief_var+mint_shrink_avg", "top_down_average_proportions", "ols"]
LEAKY = {"methods": METHODS, "intervals": {"paths": 100}}
PREPARED = LEAKY | {
    "models": ["auto"],
    "holidays": "AU",
    "backtest": {"origins": 5, "known": ["fair"]},
}
PREPARED |= {"events": {"fair": ["2017-03", "2018-05", "2020-02"]}, "ignore": "2016-02"}
KEPT = {"origins": 5, "reselect": False, "window": 40, "warm_up": 3}
SIMPLE = {
    "models": ["naive", "seasonal_naive"],
    "methods": ["bottom_up", "top_down_proportion_averages"],
}
DOUBLING = sales({"a": np.repeat([10.0, 20, 30, 40], 12), "b": np.full(48, 10.0)}, count=48)
CASES = {
    "before": (HOLED, LEAKY | {"backtest": {"origins": 5}}),
    "after": (REWRITTEN, LEAKY | {"backtest": {"origins": 5}}),
    "kept_before": (HOLED, LEAKY | {"backtest": KEPT}),
    "kept_after": (REWRITTEN, LEAKY | {"backtest": KEPT}),
    "auto_before": (SPIKED, PREPARED),
    "auto_after": (rewritten(SPIKED), PREPARED),
    "auto_on_the_day": (SPIKED.filter(pl.col("day") <= CUT), PREPARED | {"backtest": False}),
    "on_the_day": (HOLED.filter(pl.col("day") <= CUT), LEAKY | {"backtest": False}),
    "windowed": (
        HOLED,
        {"models": ["moving_average"], "backtest": {"origins": 2, "step": 3, "window": 10}},
    ),
    "unscored": (HOLED, {"models": ["naive"], "backtest": {"origins": 6}}),
    "simple": (
        DATA,
        SIMPLE | {"backtest": {"origins": 30, "partial_horizons": True}, "publish": "best"},
    ),
    "growing": (
        DOUBLING,
        {
            "models": [{"model": "seasonal_naive", "drift": 1}],
            "methods": ["bottom_up"],
            "horizon": 30,
        },
    ),
    "brief": (DATA.filter(pl.col("day") < date(2015, 9, 1)), {"publish": "best"}),
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("backtests"))
    project.jobs(CASES)
    project.dbt("build")
    return project


def from_the_cut(built, job):
    return (
        built.rows("backtests", job, origin=CUT)
        .filter(pl.col("model") != "last_year")
        .sort("series_id", "method", "step")
    )


@pytest.mark.parametrize("prefix", ["", "kept_", "auto_"])
def test_data_after_an_origin_changes_nothing_forecast_from_it(built, prefix):
    before, after = (from_the_cut(built, prefix + job) for job in ("before", "after"))

    assert len(before) == 5 * 4 * 12
    assert before.drop("job", "actual", "crps").equals(after.drop("job", "actual", "crps"))
    assert not before["actual"].equals(after["actual"])


@pytest.mark.parametrize("prefix", ["", "auto_"])
def test_a_backtest_gives_what_a_run_on_that_day_would_have(built, prefix):
    then = built.rows("candidates", prefix + "on_the_day", span=1).sort(
        "series_id", "method", "period"
    )

    np.testing.assert_allclose(
        from_the_cut(built, prefix + "before")["forecast"], then["forecast"], rtol=1e-9
    )
    assert built.rows("backtests", "on_the_day").is_empty()


def test_a_sliding_window_fits_only_its_periods(built):
    rows = built.rows("backtests", "windowed", series_id="shop=b", method="base", step=1)

    assert rows["origin"].to_list() == [date(2019, 9, 1), date(2019, 12, 1)]
    assert rows["forecast"][1] == pytest.approx(DATA.filter(shop="b")["sales"][50:60].mean())


def test_an_interpolated_value_is_not_scored(built):
    rows = built.rows("backtests", "unscored", method="base")
    scored = built.rows("accuracy", "unscored", method="base", metric="mae", span=1, step=1)

    unscored = rows.filter(pl.col("actual").is_null()).select("series_id", "period").unique()
    assert sorted(unscored.rows()) == [("shop=a", CUT), ("total", CUT)]
    assert scored.filter(pl.col("level").is_null())["n"][0] == 5 * 6 - 2


def naive_errors(span):
    """Actuals, naive and seasonal naive forecasts, and both scales, by plain loops."""
    rows = []
    for shop, frame in DATA.group_by("shop"):
        y = frame["sales"].to_numpy()
        for stop in range(42, 72):
            past = y[stop % span : stop].reshape(-1, span).sum(axis=1)
            scales = [np.abs(past[lag:] - past[:-lag]).mean() for lag in (12 // span, 1)]
            for step, start in enumerate(range(stop, min(stop + 12, 72) - span + 1, span), 1):
                sums = (
                    y[start : start + span].sum(),
                    span * y[stop - 1],
                    y[start - 12 :][:span].sum(),
                )
                rows.append((shop[0], stop, step, *sums, *scales))
    return pl.DataFrame(
        rows, ["shop", "stop", "step", "y", "f", "s", "scale", "lag1"], orient="row"
    )


@pytest.mark.parametrize(("span", "step"), [(1, None), (1, 7), (3, None), (12, 1)])
def test_each_metric_equals_its_definition(built, span, step):
    rows = naive_errors(span).filter(pl.col("step") == step if step else True)
    y, f, s, scale, lag1 = rows.select("y", "f", "s", "scale", "lag1").to_numpy().T
    miss = np.abs(f - y)
    expected = {
        "mape": (100 * np.mean(miss[y > 0] / y[y > 0]), np.sum(y > 0)),
        "mase": (np.mean(miss[scale > 0] / scale[scale > 0]), np.sum(scale > 0)),
        "mdase": (np.median(miss[scale > 0] / scale[scale > 0]), np.sum(scale > 0)),
        "mase_lag1": (np.mean(miss[lag1 > 0] / lag1[lag1 > 0]), np.sum(lag1 > 0)),
        "rmse": (np.sqrt(np.mean(miss**2)), len(y)),
        "mae": (miss.mean(), len(y)),
        "wape": (100 * miss.sum() / y.sum(), len(y)),
        "bias": (np.mean(f - y), len(y)),
        "percent_better": (100 * np.mean(miss < np.abs(s - y)), len(y)),
    }

    found = built.rows("accuracy", "simple", model="naive", method="base", level="shop", span=span)

    found = found.filter(pl.col("step").eq_missing(step))
    for metric, pair in expected.items():
        assert found.filter(metric=metric).select("value", "n").row(0) == pytest.approx(pair), (
            metric
        )
    assert found["value"].is_finite().all()
    assert len(found) == 14


def test_the_relative_and_interval_metrics_equal_their_definitions(built):
    rows = built.rows("backtests", "simple").filter(pl.col("model") != "last_year")
    rows = rows.with_columns(miss=(pl.col("forecast") - pl.col("actual")).abs())
    rows = rows.with_columns(
        rank=pl.col("miss").round(7).rank().over("series_id", "origin", "step")
    )
    method = "top_down_proportion_averages"
    own, base = (rows.filter(model="naive", method=name) for name in (method, "base"))
    mse = [
        r.group_by("series_id", "origin")
        .agg((pl.col("miss") ** 2).mean())
        .sort("series_id", "origin")["miss"]
        for r in (own, base)
    ]

    found = built.rows("accuracy", "simple", model="naive", method=method, span=1)

    found = dict(
        found.filter(pl.col("level").is_null(), pl.col("step").is_null())["metric", "value"].rows()
    )
    assert found["avg_rel_mse"] == pytest.approx(stats.gmean((mse[0] / mse[1]).filter(mse[1] > 0)))
    assert found["average_rank"] == pytest.approx(own["rank"].mean())
    assert found["coverage_80"] == pytest.approx(
        100 * own["actual"].is_between(own["lo_80"], own["hi_80"]).mean()
    )
    assert found["scaled_crps"] == pytest.approx(own["crps"].sum() / own["actual"].sum())


def test_significance_finds_the_planted_winner(built):
    rows = built.rows("significance", "simple")
    pair = {
        "model": "seasonal_naive",
        "method": "base",
        "other_model": "naive",
        "other_method": "base",
    }

    tests = rows.filter(test="diebold_mariano", loss="squared", level="total", **pair).row(
        0, named=True
    )

    assert tests["percent_better"] > 50
    assert tests["percent_worse"] == 0
    same = rows.filter(
        test="diebold_mariano", model="naive", method="bottom_up", other_model="naive"
    )
    assert same["percent_better"].max() == same["percent_worse"].max() == 0
    assert rows.filter(test="friedman", blocks="step")["p_value"][0] < 0.01
    assert rows.filter(test="nemenyi", blocks="step", **pair)["statistic"][0] < 0


def test_publish_best_takes_the_winner_and_says_why(built):
    [choice] = built.rows("choices", "simple").to_dicts()

    assert (choice["model"], choice["method"]) == ("seasonal_naive", "bottom_up")
    assert "the best mase" in choice["reason"]
    assert set(built.rows("forecasts", "simple")["model"]) == {"seasonal_naive"}


def test_a_history_too_short_to_backtest_still_publishes_and_says_so(built):
    assert "the backtest gave none" in built.rows("choices", "brief")["reason"][0]
    assert (
        "allow 0 of the backtest's 4 origins" in built.problems("brief", "backtest")["message"][0]
    )


def test_growth_is_compounded_over_the_whole_years_of_the_horizon(built):
    growth = built.rows("growth", "growing").row(0, named=True)

    assert (growth["series_id"], growth["parent_id"], growth["years"]) == ("shop=a", "total", 2)
    assert growth["growth_per_year"] == pytest.approx(100 * (np.sqrt(60 / 40) - 1))
    assert growth["share_of_parent"] == pytest.approx(100 / 140)
    assert growth["forecast_share_of_parent"] == pytest.approx(60 / 70)


def test_every_published_row_has_ordered_intervals_and_quantiles(built):
    rows = built.sql("from foresum_forecasts")
    order = rows.select("actual_to_date", "lo_95", "lo_80", "forecast", "hi_80", "hi_95").to_numpy()
    both = rows.join(
        built.sql("from foresum_quantiles"), on=["job", "series_id", "grain", "period"]
    )

    assert (np.diff(order[:, 1:]) >= -1e-9).all()
    assert (np.diff(order[rows["job"] == "on_the_day", :2]) >= -1e-9).all()
    assert len(both) == 9 * len(rows)
    assert both.filter(quantile=0.9)["value"].equals(both.filter(quantile=0.9)["hi_80"])
    year = rows.filter(job="before", series_id="total", grain="year")
    summed = rows.filter(job="before", level="shop", grain="month").select(pl.sum("lo_80", "hi_80"))
    assert summed["lo_80"][0] < year["lo_80"][0] < year["hi_80"][0] < summed["hi_80"][0]


@pytest.mark.long
def test_a_backtest_past_the_limit_is_refused_before_fitting(built):
    built.jobs({"big": (DATA, {"limits": {"backtest_rows": 100}})})

    assert "raise limits.backtest_rows" in built.dbt("run", ok=False)
