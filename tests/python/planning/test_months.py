"""Run after run on one file: what overrides did, why forecasts changed, and what surprised."""

import shutil
from datetime import date

import duckdb
import numpy as np
import polars as pl
import pytest

from engine import MEAN
from foresum.cli.database import run_job
from project import job, query, sales

LUCK = np.random.default_rng(0)
LEAVES = {
    shop: LUCK.normal(size, size / 50, 64) for shop, size in {"a": 100, "b": 200, "c": 300}.items()
}
ROWS = sales(LEAVES, 64)  # to April 2020
MARCH, YEAR = date(2020, 3, 1), date(2020, 1, 1)
PIN = pl.DataFrame(
    {
        "shop": "a",
        "grain": "month",
        "period": ["2020-03", "2020-06"],
        "value": 150.0,
        "pinned": True,
    }
)


class Planner:
    def __init__(self, folder):
        self.folder, self.database = folder, folder / "plan.duckdb"

    def run(self, rows, pins=None, **settings):
        rows.write_parquet(self.folder / "sales.parquet")
        own = job({"file": str(self.folder / "sales.parquet")}, **MEAN, backtest=False)
        if pins is not None:
            pins.write_parquet(self.folder / "pins.parquet")
            own["overrides"] = str(self.folder / "pins.parquet")
        with duckdb.connect() as session:
            run_job(session, "sales", own | settings, self.database)
        return self

    def rows(self, table, **equal):
        rows = query(self.database, f"from foresum_{table}")
        return rows.filter(**equal) if equal else rows

    def causes(self, series, grain, period):
        own = self.rows("changes", series_id=series, grain=grain, period=period)
        return dict(own.select("cause", "change").rows())

    def copied(self, folder):
        shutil.copy(self.database, folder)
        return Planner(folder)


def until(month):
    return ROWS.filter(pl.col("day") <= date(2020, month, 1))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return Planner(tmp_path_factory.mktemp("plain")).run(until(2))


@pytest.fixture(scope="module")
def pinned(plain, tmp_path_factory):
    return plain.copied(tmp_path_factory.mktemp("pinned")).run(until(2), PIN)


@pytest.fixture(scope="module")
def later(pinned, tmp_path_factory):
    return pinned.copied(tmp_path_factory.mktemp("later")).run(until(3), PIN)


def test_an_overrides_effects_are_measured_from_the_job_without_it(plain, pinned):
    keys, bounds = (
        ["series_id", "grain", "period"],
        ["forecast", "lo_80", "hi_80", "lo_95", "hi_95"],
    )
    effects = pinned.rows("override_effects")

    without = effects.select(keys).join(plain.rows("forecasts"), keys, maintain_order="left")
    np.testing.assert_allclose(effects.select(f"model_{k}" for k in bounds), without[bounds])
    given = effects.drop_nulls("override")
    assert (
        given.select("series_id", "forecast", "is_pinned").rows()
        == [("shop=a", pytest.approx(150), True)] * 2
    )
    assert effects.filter(series_id="shop=b", grain="month", period=MARCH)["change"].item() < 0
    assert (
        "pinned at 150, where the model has 100"
        in pinned.rows("problems", kind="override")["message"][0]
    )
    assert plain.rows("override_effects").is_empty()


def test_after_a_pin_the_whole_change_is_the_overrides(plain, pinned):
    moved = 2 * (150 - LEAVES["a"][:62].mean())

    assert pinned.causes("shop=a", "year", YEAR) == {
        "actuals": 0,
        "overrides": pytest.approx(moved, rel=0.01),
        "model": 0,
    }
    assert plain.rows("changes").is_empty()


def test_a_new_month_counts_as_actuals_and_its_lesson_as_the_model(later):
    a = LEAVES["a"]

    assert (
        later.causes("shop=a", "year", YEAR)
        == pytest.approx(
            {
                "actuals": a[62] - 150,
                "overrides": a[:62].mean()
                - a[:63].mean(),  # June's pin takes back the model's move
                "model": 9 * (a[:63].mean() - a[:62].mean()),
            }
        )
    )
    sums = (
        later.rows("changes")
        .group_by("series_id", "grain", "period")
        .agg(pl.sum("change"), whole=(pl.col("forecast") - pl.col("previous_forecast")).first())
    )
    np.testing.assert_allclose(sums["change"], sums["whole"], atol=1e-9)


@pytest.mark.parametrize("settings", [{"still_filling": 1}, {"grain": "quarter", "horizon": 4}])
def test_a_change_of_settings_is_not_put_down_to_actuals(plain, tmp_path, settings):
    causes = plain.copied(tmp_path).run(until(2), **settings).causes("total", "year", YEAR)

    assert causes["actuals"] == 0
    assert 0 < abs(causes["model"]) < 40


def test_an_override_that_may_be_misread_is_warned_of(tmp_path):
    pins = PIN.rename({"pinned": "pin"}).with_columns(period=pl.lit("2020 Q3"))

    said = Planner(tmp_path).run(until(2), pins).rows("problems", severity="warning")["message"]

    assert said.str.contains("2020 Q3 is longer than its grain|call it pinned").sum() == 2


def test_value_added_scores_the_three_stages_where_overrides_moved_the_forecast(pinned, later):
    moved = pinned.rows("override_effects", grain="month", period=MARCH, level="shop").sort(
        "series_id"
    )
    actual, last_year = (np.array([own[t] for own in LEAVES.values()]) for t in (62, 50))
    stages = {
        "last_year": last_year,
        "model": moved["model_forecast"],
        "published": moved["forecast"],
    }

    found = later.rows("value_added", level="shop", grain="month")

    expected = {
        k: 100 * np.abs(np.array(own) - actual).sum() / actual.sum() for k, own in stages.items()
    }
    assert dict(found.select("stage", "wape").rows()) == pytest.approx(expected)
    assert set(found["n"]) == {3}
    assert pinned.rows("value_added").is_empty()


def test_an_override_that_has_passed_is_no_warning_and_one_out_of_reach_is(later, tmp_path):
    assert later.rows("problems", kind="override_unused").is_empty()
    far = Planner(tmp_path).run(until(2), PIN.with_columns(period=pl.lit("2030-01")))
    assert len(far.rows("problems", kind="override_unused", severity="warning")) == 1


def test_surprises_are_ranked_and_only_the_rare_are_warned_of(plain, tmp_path):
    said = {
        row["series_id"]: row
        for row in plain.rows("forecasts", grain="month", period=MARCH).to_dicts()
    }
    values = {"a": said["shop=a"]["hi_95"] + 0.1, "b": 200.0, "c": 200.0}
    march = sales({shop: [value] for shop, value in values.items()}, days=pl.Series([MARCH]))

    ran = plain.copied(tmp_path).run(pl.concat([until(2), march]))

    found = ran.rows("surprises", grain="month").sort("rank")
    assert found["series_id"].to_list() == ["shop=c", "total", "shop=a"]
    assert found["one_in"][0] == 1e6
    assert 20 < found["one_in"][2] < 25
    warned = ran.rows("problems", kind="surprise", severity="warning")
    assert set(warned["series_id"]) == {"shop=c", "total"}
    assert (
        "3 of the 4 new actuals"
        in ran.rows("problems", kind="surprise", severity="info")["message"].item()
    )


def test_a_renamed_shop_is_found_new_and_vanished(plain, later, tmp_path):
    ran = plain.copied(tmp_path).run(until(3).with_columns(pl.col("shop").replace("c", "C2")))

    assert ran.rows("problems", kind="new_series")["series_id"].item() == "shop=C2"
    assert ran.rows("problems", kind="vanished_series")["series_id"].item() == "shop=c"
    assert not later.rows("problems")["kind"].str.ends_with("_series").any()


def test_the_commands_database_has_the_jobs_views_and_spares_the_users(plain, tmp_path):
    ran = plain.copied(tmp_path)
    with duckdb.connect(ran.database) as session:
        session.execute("drop view sales; create table sales as select 1 as mine")

    ran.run(until(3), intervals={"keep_paths": 20})

    assert query(ran.database, "from sales").rows() == [(1,)]
    total = query(ran.database, "select sum(actual) from sales_leaves").item()
    assert total == pytest.approx(until(3)["sales"].sum())
    assert query(ran.database, "from sales_paths").columns == ["shop", "period", "path", "value"]
