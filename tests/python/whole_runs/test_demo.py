"""The demo, as `make run` builds it, and the examples in the docs that use it."""

import os

import jinja2
import numpy as np
import polars as pl
import pytest
import yaml

import foresum
from foresum.forecasters.registry import FORECASTERS
from foresum.jobs.settings import Settings
from project import BIN, ROOT, Project, examples, query, run

FIRST = "where job = 'visitor_nights'"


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


def test_the_demo_has_the_2019_papers_111_series(demo):
    levels = query(
        demo, f"select level, count(*) from foresum_series {FIRST} group by all order by 2"
    )
    twins = "select zone from demo_geography group by zone having count(*) = 1"

    assert levels.rows() == [
        ("total", 1),
        ("state", 7),
        ("state/zone", 27),
        ("state/zone/region", 76),
    ]
    assert query(demo, "select count(*) from foresum_fits where model = 'auto'").item() == 111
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


def test_the_second_job_compares_the_cross_temporal_method_with_the_classic_ones(demo):
    [sql] = (own for own in examples("docs/queries.md", "sql") if "by_method" in own)

    scores = dict(query(demo, sql).select("method", "avg_rel_mse").rows())

    assert scores["thief_var+mint_shrink_avg"] < min(scores["bottom_up"], scores["base"])
    assert "top_down_forecast_proportions" in scores


def test_every_model_and_column_is_described(demo):
    files = [*ROOT.glob("models/**/*.yml"), *ROOT.glob("seeds/*.yml")]
    sections = [yaml.safe_load(file.read_text()) for file in files]
    entries = [entry for s in sections for entry in s.get("models", s.get("seeds"))]
    described = {
        (jinja2.Template(entry["name"]).render(project_name="foresum"), column["name"])
        for entry in entries
        for column in entry["columns"]
        if entry["description"] and column["description"]
    }

    built = query(demo, "select table_name, column_name from information_schema.columns")

    assert described == {row for row in built.rows() if row[0] != "foresum_builds"}  # no model


@pytest.mark.parametrize(
    "page", ["README.md", "docs/functions.md", "docs/queries.md", "docs/preparation.md"]
)
def test_the_docs_queries_run_on_the_demo(demo, page):
    with foresum.connect(demo, read_only=True) as connection:
        counts = [len(connection.sql(sql).fetchall()) for sql in examples(page, "sql")]

    assert min(counts) > 0


def test_the_readme_shows_the_demos_job_and_its_real_output(demo):
    [shown], [sql], [output] = (examples("README.md", kind) for kind in ("yaml", "sql", "text"))
    variables = yaml.safe_load((ROOT / "dbt_project.yml").read_text())["vars"]
    rows = [line.split() for line in output.splitlines()[2:]]

    found = query(demo, sql)

    [(name, job)] = yaml.safe_load(shown)["vars"]["foresum_jobs"].items()
    assert job == variables["foresum_demo"]["jobs"][name]
    assert found["series_id"].to_list() == [row[0] for row in rows]
    printed = [[float(cell.replace(",", "")) for cell in row[1:]] for row in rows]
    np.testing.assert_allclose(found.drop("series_id"), printed, rtol=2e-3)


@pytest.mark.long
def test_the_docs_jobs_and_commands_run(demo, tmp_path):
    project = Project(tmp_path)
    project.table("stg_visitor_nights", query(demo, "from stg_visitor_nights where state = 'TAS'"))
    jobs = yaml.safe_load(examples("docs/jobs.md", "yaml")[0])["vars"]["foresum_jobs"]
    models = yaml.safe_load(examples("docs/forecasters.md", "yaml")[0])
    jobs["visitor_nights"] = jobs["by_quarter"] | models | {"backtest": False, "publish": None}
    project.configure(jobs, **yaml.safe_load(examples("docs/operations.md", "yaml")[0])["vars"])
    project.write("models/stg_sales.sql", "select 1 as one")
    project.write("models/visitor_nights.sql", "{{ foresum.forecast_view('visitor_nights') }}")
    project.write("models/visitor_nights.yml", examples("docs/tables.md", "yaml")[0])

    assert "WARNING" not in project.dbt("build")
    (tmp_path / "seeds").symlink_to(ROOT / "seeds")
    [commands] = examples("docs/command-line.md", "sh")
    output = run(["sh", "-ec", commands], tmp_path, PATH=f"{BIN}:{os.environ['PATH']}")

    fits = pl.read_parquet(tmp_path / "published/parquet/foresum_fits.parquet")
    assert set(fits["model"]) == {"ets", "mixed", "auto", "damped_roots", "combine"}
    assert "Wrote nights.html" in output


def test_the_docs_name_every_job_key_and_forecaster():
    jobs, models = (
        (ROOT / f"docs/{page}.md").read_text("utf-8") for page in ("jobs", "forecasters")
    )

    assert [key for key in Settings.model_fields if f"`{key}`" not in jobs] == []
    assert [name for name in FORECASTERS if f"`{name}`" not in models] == []
