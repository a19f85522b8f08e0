"""Awkward but valid input, end to end: one dbt build with a job for each kind."""

import re
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import polars as pl
import pytest

from project import Project, months, sales, seasonal

pytestmark = pytest.mark.long

PLAIN = sales(["a", "b", "c"])
TREE = ("state", "city")
ODD = ["a/b=c", "a\\", 'O\'Neil "x"', "🙂 <b>", "{{ 1 }}"]
RAGGED = sales([("A", "x"), ("A", "y"), ("B", "x"), ("C", None)], columns=TREE)
EVERY_METHOD = [
    *[
        "bottom_up",
        "ols",
        "wls_struct",
        "wls_var",
        "mint_shrink",
        "mint_sample",
        "middle_out:state",
    ],
    *["top_down_average_proportions", "top_down_proportion_averages"],
    *["top_down_forecast_proportions", "thief_struct+wls_var_avg", "ct_ols", "ct_block_shrink"],
]
DAYS = months(440, date(2019, 12, 30), "1d")  # over 29 February and week 53, to 13 March 2021
DAILY = sales(["a", "b"], days=DAYS, season=7)
STOPPED = PLAIN.filter((pl.col("shop") != "c") | (pl.col("day") < date(2019, 7, 1)))
SPIKE = np.where(np.arange(60) == 57, 500.0, 0.0)
NAIVE = {"models": ["seasonal_naive"], "backtest": False, "methods": ["bottom_up"]}
MIDNIGHTS = pl.col("day").cast(pl.Datetime).dt.replace_time_zone("Australia/Sydney")


def at(shop, month):
    return (pl.col("shop") == shop) & (pl.col("day") == month)


def spelt(pattern):
    return PLAIN.with_columns(pl.col("day").dt.strftime(pattern)), NAIVE


def with_totals(frame):
    by_state = (
        frame.group_by("day", "state").agg(pl.sum("sales")).with_columns(city=pl.lit("Total"))
    )
    whole = frame.group_by("day").agg(pl.sum("sales")).with_columns(state=pl.lit("Grand total"))
    return pl.concat([frame, by_state.filter(pl.col("state") != "C"), whole], how="diagonal")


QUOTED = 'it\'s "odd"; --'
SPELLINGS = ["%Y-%m", "%YM%m", "%b %Y"]
CASES = {
    "plain": (PLAIN, {}),
    "shuffled": (PLAIN.sample(fraction=1, shuffle=True, seed=3), {}),
    "tiny": (PLAIN.with_columns(pl.col("sales") * 1e-8), {}),
    "huge": (PLAIN.with_columns(pl.col("sales") * 1e10), {}),
    "ones": (
        sales([("1", "1"), ("1", "2"), ("2", "1")], columns=("store", "dept")),
        {"structure": "store * dept"},
    ),
    QUOTED: (
        sales([(x, "007", "z") for x in ODD], columns=("Sales Region", "level", "value"))
        .rename({"day": "order"})
        .with_columns(pl.col("sales").cast(pl.Decimal(12, 2))),
        {"structure": "Sales Region / level * value", "time_column": "order"} | NAIVE,
    ),
    "ragged": (RAGGED, {"structure": "state / city", "methods": EVERY_METHOD}),
    "nulls": (
        sales([("A", "x"), ("A", None), (None, "x")], columns=TREE),
        {"structure": "state / city"} | NAIVE,
    ),
    "totals": (with_totals(RAGGED), {"structure": "state / city"}),
    "lookalikes": (sales(["NSW", "nsw ", "Total Oil"]), NAIVE),
    "degenerate": (
        sales({"a": None, "flat": np.full(60, 7.0), "spike": SPIKE, "zero": np.zeros(60)}),
        {"methods": ["thief_var+mint_shrink_avg", "mint_sample", "ct_block_shrink"]},
    ),
    "late": (
        pl.concat([PLAIN, *(sales([f"last_{n}"]).tail(n) for n in (1, 5, 18, 31))]),
        {"methods": ["thief_var+mint_shrink_avg", "ct_block_shrink"]},
    ),
    "opening": (pl.concat([PLAIN, sales(["new"]).tail(1)]), {"backtest": False}),
    "outage": (
        DAILY.filter(~pl.col("day").is_between(date(2020, 6, 5), date(2020, 6, 25))),
        {"grain": "month"} | NAIVE,
    ),
    "holiday": (
        sales(
            ["a"],
            days=months(60, date(2019, 1, 7), "1w").replace(date(2019, 4, 22), date(2019, 4, 23)),
        ),
        NAIVE,
    ),
    "line": (sales({"a": 100 + 10.0 * np.arange(60)}), NAIVE),
    "offsets": (
        PLAIN.with_columns(MIDNIGHTS.dt.convert_time_zone("UTC").dt.strftime("%Y-%m-%dT%H:%M:%SZ")),
        {"time_zone": "Australia/Sydney"} | NAIVE,
    ),
    "all_zero": (
        sales({"a": np.zeros(60), "b": np.zeros(60)}).cast({"sales": pl.Float32}),
        NAIVE | {"methods": ["top_down_forecast_proportions", "top_down_proportion_averages"]},
    ),
    "exploding": (PLAIN, NAIVE | {"models": [{"model": "seasonal_naive", "drift": 1e6}]}),
    "stopped": (STOPPED, {"models": ["naive"], "methods": ["bottom_up"]}),
    "held": (STOPPED, {"models": ["naive"], "methods": ["bottom_up"], "gaps": "interpolate"}),
    "holes": (
        PLAIN.with_columns(sales=pl.when(~at("a", date(2019, 3, 1))).then("sales")).filter(
            ~at("b", date(2019, 3, 1))
        ),
        NAIVE,
    ),
    "repeated": (pl.concat([PLAIN, PLAIN.head(2)]).cast({"sales": pl.Int32}), NAIVE),
    "daily": (DAILY, {"horizon": 30}),
    "monthly_from_days": (DAILY, {"grain": "month", "horizon": 5}),
    "weekly": (sales(["a", "b"], days=months(130, date(2019, 1, 6), "1w"), season=52), {}),
    "yearly": (
        sales(["a", "b"], days=months(12, every="1y")).with_columns(pl.col("day").dt.year()),
        {"horizon": 3},
    ),
    "fiscal": (PLAIN, {"year_start_month": 7, "horizon": 30} | NAIVE),
    "zoned": (PLAIN.with_columns(MIDNIGHTS), {"time_zone": "Australia/Sydney"} | NAIVE),
    "unzoned": (PLAIN.with_columns(pl.col("day").cast(pl.Datetime(time_zone=UTC))), NAIVE),
    "month_ends": (PLAIN.with_columns(pl.col("day").dt.month_end().dt.strftime("%d/%m/%Y")), NAIVE),
    "two_columns": (
        PLAIN.with_columns(year=pl.col("day").dt.year(), month=pl.col("day").dt.strftime("%B")),
        {"time_column": ["year", "month"]} | NAIVE,
    ),
    **{pattern: spelt(pattern) for pattern in SPELLINGS},
    "returns": (sales({"a": None, "refunds": 40 - seasonal(60)}), {}),
    "falling": (sales({"a": None, "b": np.linspace(120, 2, 60) + np.sin(np.arange(60))}), {}),
    "single": (PLAIN.filter(shop="a"), {"structure": None}),
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("hard"))
    project.jobs(CASES)
    project.write("models/odd_view.sql", "{{ foresum.forecast_view('it\\'s \"odd\"; --') }}")
    project.add_up_tests()
    # The build includes the tests that every table adds up. The machine's zone must not matter.
    project.log = project.dbt("build", TZ="America/Los_Angeles")
    return project


def monthly(built, job, series="total", table="forecasts"):
    return built.rows(table, job, series_id=series, grain="month")


def test_every_job_has_finite_forecasts_for_every_series(built):
    counts = built.sql(
        """select job, count(distinct series_id) as series, bool_and(isfinite(forecast)) as finite
        from foresum_series left join foresum_forecasts using (job, series_id)
        group by job having count(forecast) = count(*)"""
    )

    assert set(counts.filter("finite")["job"]) == set(CASES)


@pytest.mark.parametrize(("job", "unit"), [("shuffled", 1), ("tiny", 1e-8), ("huge", 1e10)])
def test_row_order_and_units_do_not_matter(built, job, unit):
    expected = monthly(built, "plain", "shop=a")["forecast"]

    found = monthly(built, job, "shop=a")["forecast"] / unit
    np.testing.assert_allclose(found, expected, rtol=1e-14 if unit == 1 else 1e-6)


def test_equal_labels_in_different_columns_are_different_series(built):
    assert set(built.rows("series", "ones")["series_id"]) == {
        *["total", "store=1", "store=2", "dept=1", "dept=2"],
        *["store=1/dept=1", "store=1/dept=2", "store=2/dept=1"],
    }


def test_odd_names_and_labels_come_back_unchanged(built):
    view = built.sql("select * from odd_view where foresum_level = 'Sales Region/level/value'")

    assert set(view["Sales Region"]) == set(ODD)
    assert set(view["level"]) == {"007"}
    assert r"Sales Region=a\/b\=c/level=007/value=z" in view["series_id"]
    assert view.schema["actual"] == pl.Float64
    assert Decimal(str(view["actual"].min())) == CASES[QUOTED][0]["sales"].min()


def test_a_branch_that_ends_early_is_a_leaf(built):
    leaves = built.rows("series", "ragged", is_leaf=True)

    assert leaves.select("series_id", "level").rows()[-1] == ("state=C", "state")
    assert len(leaves) == 4
    assert built.problems("ragged", "missing_label").is_empty()


def test_a_parent_equals_its_only_child_under_every_method(built):
    reconciled = built.rows("candidates", "ragged").sort("method", "span", "period")

    parent, child = (reconciled.filter(series_id=s) for s in ("state=B", "state=B/city=x"))
    np.testing.assert_allclose(parent["forecast"], child["forecast"], rtol=1e-12)
    assert set(parent["method"]) == {"base", *EVERY_METHOD}


def test_a_null_label_is_a_missing_member_and_never_a_total(built):
    leaves = built.rows("series", "nulls", is_leaf=True)["series_id"].to_list()

    assert leaves == ["state=(missing)/city=x", "state=A/city=(missing)", "state=A/city=x"]
    assert built.problems("nulls", "missing_label")["series_id"].to_list() == leaves[:2]


def test_total_rows_among_the_leaves_are_left_out_and_reported(built):
    found, clean = (monthly(built, job, table="history")["value"] for job in ("totals", "ragged"))

    np.testing.assert_allclose(found, clean)
    assert len(built.problems("totals", "total_row")) == 3


def test_lookalike_labels_are_kept_apart_and_reported(built):
    assert len(built.rows("series", "lookalikes", is_leaf=True)) == 3
    assert "'NSW' and 'nsw '" in built.problems("lookalikes", "similar_labels")["message"][0]
    assert "kept as a leaf" in built.problems("lookalikes", "total_row")["message"][0]


def test_constant_leaves_keep_their_constant(built):
    assert monthly(built, "degenerate", "shop=flat")["forecast"].to_list() == [7.0] * 12
    assert monthly(built, "degenerate", "shop=zero")["forecast"].to_list() == [0.0] * 12
    spike = built.rows("fits", "degenerate", series_id="shop=spike", span=1)
    assert "all but 1 of the values are zero" in spike["fallback_reason"][0]


def test_short_leaves_get_simpler_models_and_leave_the_others_alone(built):
    fits = built.rows("fits", "late", span=1)

    reasons = dict(fits.select("series_id", "fallback_reason").rows())
    assert "needs 7 points and has 1" in reasons["shop=last_1"]
    assert "under two seasons" in reasons["shop=last_18"]
    assert reasons["shop=last_31"] is None
    plain = built.rows("fits", "plain", span=1, series_id="shop=a")
    assert fits.filter(series_id="shop=a")["aicc"][0] == plain["aicc"][0]
    assert len(monthly(built, "late", "shop=last_5", "history")) == 5
    assert len(built.problems("late", "fallback")) == 3


def test_a_stopped_leaf_follows_gaps(built):
    last = STOPPED.filter(shop="c")["sales"][-1]

    assert monthly(built, "stopped", "shop=c")["forecast"][0] == 0
    assert monthly(built, "held", "shop=c")["forecast"][0] == last
    assert "stop at 2019-06-01" in built.problems("stopped", "stopped")["message"][0]
    assert re.search(r"Job 'stopped': 4 series .* 2 warning", built.log)


def test_a_null_is_interpolated_and_an_absent_row_is_zero(built):
    around = PLAIN.filter(at("a", date(2019, 2, 1)) | at("a", date(2019, 4, 1)))["sales"]

    march = built.rows("history", "holes", grain="month", period=date(2019, 3, 1))

    assert march["value"].to_list()[:2] == pytest.approx([around.mean(), 0])
    assert march["is_estimated"].to_list() == [True, False, False, True]
    assert built.problems("holes", "null_values")["series_id"].to_list() == ["shop=a"]


def test_repeated_rows_are_summed_and_counted(built):
    assert monthly(built, "repeated", "shop=a", "history")["value"][0] == 2 * int(PLAIN["sales"][0])
    assert built.problems("repeated", "repeated_rows")["message"][0].startswith("2 row(s)")


def test_daily_data_is_reconciled_in_weeks_and_published_by_the_calendar(built):
    weeks = built.rows("history", "daily", series_id="total", grain="week")
    week_53 = DAILY.filter(pl.col("day").dt.week() == 53)["sales"].sum()

    assert weeks.filter(period=date(2020, 12, 28))["value"][0] == pytest.approx(week_53)
    assert set(built.rows("candidates", "daily")["span"]) == {1, 7}
    published = built.rows("forecasts", "daily", series_id="total")["grain"]
    assert dict(published.value_counts().rows()) == {"day": 30, "week": 5, "month": 1, "quarter": 1}


def test_a_month_half_over_is_not_taken_for_a_slump(built):
    history = monthly(built, "monthly_from_days", table="history")
    february = DAILY.filter(pl.col("day").dt.month_start() == date(2020, 2, 1))

    assert history["period"].to_list() == list(months(14, date(2020, 1, 1)))
    assert history["value"][1] == pytest.approx(february["sales"].sum())
    assert len(monthly(built, "monthly_from_days")) == 5
    assert len(built.problems("monthly_from_days", "partial_period")) == 2
    assert built.problems("monthly_from_days", "repeated_rows").is_empty()


def test_weekly_and_yearly_grains_are_inferred(built):
    weekly, yearly = (
        built.rows("forecasts", job, series_id="total") for job in ("weekly", "yearly")
    )

    assert weekly["period"].to_list() == list(months(12, date(2021, 6, 28), "1w"))
    assert yearly.select("grain", "period", "method").row(0) == (
        "year",
        date(2027, 1, 1),
        "mint_shrink",
    )


def test_fiscal_years_start_in_their_month(built):
    years = built.rows("forecasts", "fiscal", series_id="total", grain="year")
    since_july = PLAIN.filter(pl.col("day") >= date(2019, 7, 1))["sales"].sum()

    assert years["period"].to_list() == [date(year, 7, 1) for year in (2019, 2020, 2021)]
    assert years["actual_to_date"][0] == pytest.approx(since_july)
    assert len(monthly(built, "fiscal")) == 30


@pytest.mark.parametrize(
    "job", ["zoned", "offsets", "unzoned", "month_ends", "two_columns", *SPELLINGS]
)
def test_every_way_of_writing_a_month_gives_that_month(built, job):
    history = monthly(built, job, "shop=b", "history")

    assert history.select("period", "value").rows() == PLAIN.filter(shop="b").drop("shop").rows()
    assert len(built.problems(job, "time_zone")) == (job == "unzoned")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[
            (t, "2017-03-01")
            for t in ["2017-3", "2017m3", "201703", "03/2017", "March 2017", "Mar-17"]
        ],
        *[(t, "2017-04-01") for t in ["2017 Q2", "2017-q2", "Q2 2017", "2017Q2", " 2017  Apr "]],
        *[
            (t, "2017-03-31")
            for t in ["42825", "20170331", "31.03.2017", "31 Mar 2017", "Mar 31, 2017"]
        ],
        ("2017-03-31T23:30:00-08:00", "2017-03-31"),
        ("31/03/17", "2017-03-31"),
        ("Mar 17", "2017-03-01"),
        ("2020-W53", "2020-12-28"),
        *[(t, None) for t in ["2017-13", "2017 Q5", "31/13/17", "2017-02-30", "17", "soon"]],
    ],
)
def test_periods_are_read_or_refused_never_guessed(built, text, expected):
    read = built.sql("select foresum_date(?, true)", text).item()

    assert read == (expected and datetime.fromisoformat(expected).date())


def test_only_series_that_were_never_negative_are_kept_non_negative(built):
    assert monthly(built, "returns", "shop=refunds")["forecast"].max() < 0
    assert built.rows("candidates", "falling", method="base")["forecast"].min() < 0
    assert monthly(built, "falling", "shop=b")["forecast"].min() == 0


def test_a_job_without_a_structure_is_one_series(built):
    assert built.rows("series", "single").select("series_id", "is_leaf").rows() == [("total", True)]


def test_a_leaf_in_its_first_month_keeps_most_of_its_level(built):
    first = CASES["opening"][0]["sales"][-1]

    assert monthly(built, "opening", "shop=new")["forecast"].mean() > 0.7 * first


def test_days_missing_from_a_month_are_reported(built):
    assert built.problems("outage", "thin_periods")["series_id"].to_list() == ["shop=a", "shop=b"]
    assert built.problems("monthly_from_days", "thin_periods").is_empty()


def test_a_week_moved_by_a_holiday_is_still_a_week(built):
    assert set(built.rows("forecasts", "holiday")["grain"]) == {"week"}


def test_errors_that_are_all_alike_still_give_an_interval_of_their_size(built):
    first = monthly(built, "line", "shop=a").row(0, named=True)

    assert first["hi_80"] - first["lo_80"] == pytest.approx(2 * 1.28 * 120, rel=0.3)


def test_children_that_are_all_zero_under_top_down_are_reported(built):
    messages = built.problems("all_zero", "reconciliation")["message"]

    assert messages.str.contains("equal shares").to_list() == [True, True]


def test_a_fit_that_explodes_gives_way_to_the_next_model_and_is_reported(built):
    messages = built.problems("exploding", "fallback")["message"]

    assert messages.str.contains("used ETS.*exploded").to_list() == [True] * 4
