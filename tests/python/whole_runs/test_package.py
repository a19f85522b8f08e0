"""foresum installed with `dbt deps` into a project that has its own models."""

from datetime import date
from itertools import product

import numpy as np
import polars as pl
import pytest

from foresum.hierarchy.structure import Structure
from project import Project, job, months, sales

PLACES = [("North", "Alder"), ("North", "Birch"), ("South", "Elm")]
QUARTERLY = sales(
    [(*place, channel) for place, channel in product(PLACES, ["web", "shop"])],
    columns=("region", "city", "channel"),
    days=months(32, every="3mo"),
    season=4,
)
TO_MAY = sales(["a", "b", "c"], count=65)

TESTED = """
models:
  - name: outlook
    columns:
      - name: forecast
        data_tests:
          - foresum.adds_up_across_series: {arguments: {job: crossed}}
          - foresum.adds_up_across_time:
              arguments: {group_by: [series_id], to_date: actual_to_date}
      - name: period
        data_tests:
          - foresum.no_missing_period: {arguments: {group_by: [series_id]}}
"""


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("shop"))
    project.table("orders", QUARTERLY)
    project.table("visits", TO_MAY)
    project.write("models/outlook.sql", "{{ foresum.forecast_view('crossed') }}")
    source = {"name": "raw", "tables": [{"name": "visits"}]}
    source["config"] = {"meta": {"external_location": f"{project.folder}/{{name}}.parquet"}}
    project.write("models/sources.yml", {"sources": [source]})
    project.write("models/outlook.yml", TESTED)
    project.configure(
        {
            "crossed": job("orders", structure="region / city * channel", horizon=6),
            "to_may": job(
                {"source": "raw.visits"},
                horizon=19,
                models=["seasonal_naive", "ets"],
                methods=["bottom_up", "thief_var+mint_shrink_avg"],
            ),
        }
    )
    project.log = project.dbt("build")
    return project


def test_nothing_of_the_demo_is_built(shop):
    tables = shop.sql("select table_name from information_schema.tables")["table_name"]

    own = {"orders", "visits", "outlook"}
    assert {name for name in tables if not name.startswith("foresum_")} == own
    assert set(shop.sql("select job from foresum_forecasts")["job"]) == {"crossed", "to_may"}
    assert "demo" not in shop.log.lower()
    assert "WARNING" not in shop.log


def test_the_structure_expands_to_its_levels(shop):
    series = shop.rows("series", "crossed")

    assert set(series["level"]) == set(Structure.parse("region / city * channel").levels)
    assert len(series) == (1 + 2 + 3) * (1 + 2)
    assert series.filter("is_leaf")["series_id"][0] == "region=North/city=Alder/channel=shop"


def test_history_is_the_input_summed(shop):
    web = QUARTERLY.filter(region="North", channel="web")
    by_year = web.group_by(pl.col("day").dt.year()).agg(pl.sum("sales")).sort("day")

    history = shop.rows("history", "crossed", series_id="region=North/channel=web", grain="year")

    np.testing.assert_allclose(history["value"], by_year["sales"])


def test_a_period_that_the_horizon_covers_in_part_is_left_out(shop):
    total = shop.rows("forecasts", "crossed", series_id="total")

    assert total.filter(grain="quarter")["period"].to_list() == list(
        months(6, date(2023, 1, 1), "3mo")
    )
    assert total.filter(grain="year")["period"].to_list() == [date(2023, 1, 1)]


def test_a_year_under_way_is_actuals_to_date_plus_forecast(shop):
    totals = TO_MAY.group_by("day").agg(pl.sum("sales")).sort("day")["sales"].to_numpy()

    years = shop.rows("forecasts", "to_may", series_id="total", grain="year")

    assert years["origin"].unique().to_list() == [date(2020, 5, 1)]
    assert years["actual_to_date"].to_list() == pytest.approx([totals[-5:].sum(), 0])
    # Seasonal naive repeats the last twelve months, whichever month they end in.
    assert years["forecast"].to_list() == pytest.approx([totals[-12:].sum()] * 2)
    history = shop.rows("history", "to_may", series_id="total", grain="year")
    assert history["is_complete"].to_list() == [True] * 5 + [False]


def test_blocks_end_at_the_origin(shop):
    totals = TO_MAY.filter(pl.col("day") >= date(2019, 6, 1))["sales"].sum()

    blocks = shop.rows(
        "candidates", "to_may", series_id="total", model="seasonal_naive", method="base", span=12
    )

    assert blocks.select("period", "forecast").rows() == [(date(2020, 6, 1), pytest.approx(totals))]


def test_the_published_forecasts_are_the_chosen_candidates(shop):
    chosen = shop.rows("candidates", "crossed", method="thief_var+mint_shrink_avg", span=1)

    published = shop.rows("forecasts", "crossed", grain="quarter")

    np.testing.assert_allclose(published["forecast"], chosen["forecast"], rtol=1e-12)
    assert len(shop.rows("fits", "crossed")) == 18 * 3


def test_coherence_shows_the_gaps_before_and_after(shop):
    base = shop.rows("candidates", "crossed", method="base", series_id="total")
    year, quarters = base.filter(span=4)["forecast"][0], base.filter(span=1)["forecast"][:4].sum()

    rows = shop.rows("coherence", "crossed", method="thief_var+mint_shrink_avg")

    assert set(rows["dimension"]) == {"series", "time"}
    assert rows.filter(dimension="time")["max_gap_before"][0] >= abs(year - quarters) - 1e-9 > 0
    assert (rows["mean_gap_before"] > 0.1).all()
    assert (rows["max_gap_after"] < 1e-8).all()
    assert 0 < rows["shrinkage"][0] <= 1


def test_the_view_has_the_users_own_columns(shop):
    view = shop.sql(
        "select * from outlook where region = 'South' and city is null and channel is null"
    )

    assert view.columns[:3] == ["region", "city", "channel"]
    assert view.filter(grain="quarter")["actual"].count() == 32
    assert view.filter(grain="quarter")["forecast"].count() == 6


def test_the_generic_tests_fail_on_a_table_that_is_wrong(shop):
    shop.write(
        "models/outlook.sql",
        """select * replace (if(series_id = 'total' and grain = 'year', 1.000001, 1) * forecast
        as forecast) from ({{ foresum.forecast_view('crossed') }})
        where not (series_id = 'total' and period = '2016-04-01')""",
    )

    log = shop.dbt("build", "--select", "outlook", ok=False)

    assert log.count("Got 1 result,") == 3
