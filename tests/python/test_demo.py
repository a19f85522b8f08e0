"""The demo, as `make run` builds it."""

import numpy as np
import polars as pl
import pytest
import yaml

from project import BIN, ROOT, query, run


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    places = {
        "DBT_PROJECT_DIR": ROOT,
        "DBT_PROFILES_DIR": ROOT,
        "FORESUM_DB": folder / "demo.duckdb",
    }
    places |= {"DBT_TARGET_PATH": folder / "target", "DBT_LOG_PATH": folder / "logs"}
    published = f"foresum_publish_path: {folder}/published.duckdb"
    run([BIN / "dbt", "build", "--vars", published], folder, **places)
    return folder / "demo.duckdb"


def test_the_demo_has_the_2019_papers_111_series_at_6_spans(demo):
    levels = query(demo, "select level, count(*) from foresum_series group by all order by 2")
    twins = "select zone from demo_geography group by zone having count(*) = 1"

    assert levels.rows() == [
        ("total", 1),
        ("state", 7),
        ("state/zone", 27),
        ("state/zone/region", 76),
    ]
    assert (
        query(demo, "select count(*) from foresum_fits where fitted_model like 'ETS%'").item()
        == 666
    )
    assert len(query(demo, twins)) == 6


def test_the_forecasts_add_up_both_ways(demo):
    rows = query(demo, "from visitor_nights where forecast is not null")
    leaves = rows.filter(pl.col("region").is_not_null(), grain="month")
    summed = leaves.group_by("state", pl.col("period").dt.truncate("1y")).agg(pl.sum("forecast"))

    years = rows.filter(grain="year", level="state").join(summed, on=["state", "period"])

    assert len(years) == 14
    np.testing.assert_allclose(years["forecast"], years["forecast_right"], rtol=1e-9)


def test_next_year_is_close_to_last_year_for_every_state(demo):
    outlook = query(demo, "from demo_outlook")

    assert outlook["state"][:2].to_list() == ["Australia", "NSW"]
    assert outlook["growth"].str.strip_suffix("%").cast(float).abs().max() < 20


def test_every_model_and_column_is_described(demo):
    files = [*ROOT.glob("models/**/*.yml"), *ROOT.glob("seeds/*.yml")]
    sections = [yaml.safe_load(file.read_text()) for file in files]
    entries = [entry for s in sections for entry in s.get("models", s.get("seeds"))]
    described = {
        (entry["name"], column["name"])
        for entry in entries
        for column in entry["columns"]
        if entry["description"] and column["description"]
    }

    built = query(demo, "select table_name, column_name from information_schema.columns")

    assert described == set(built.rows())
