"""dbt's other commands and callers: no job given, a clone, the lineage, and a program's own dbt."""

import json
import shutil
from typing import get_args

import duckdb
import pytest

from foresum.calendars.periods import YEAR_LENGTHS, Grain
from foresum.warehouse.templates import macros
from project import Project, job, run_python, sales

pytestmark = pytest.mark.long

LABEL = "a\x1b[2J\nJob 'forged': fine"
JOBS = {"sales": job("sales", models=["auto"], methods=["bottom_up"], backtest=False)}
GIVEN = "--vars", json.dumps({"foresum_jobs": JOBS})


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    """Its jobs are given by --vars, and its models read foresum's tables and call its macros."""
    project = Project(tmp_path_factory.mktemp("visitor"))
    project.table("sales", sales({LABEL: [50.0 + i % 3 for i in range(59)] + [0], "b": None}))
    project.write("models/outlook.sql", "select * from {{ ref('foresum_forecasts') }}")
    project.write("models/score.sql", "select mape(10, 12) as mape")
    return project


def test_without_its_jobs_a_project_parses_and_reads_no_rows_or_the_stored_ones(shop):
    shop.dbt("build")

    assert shop.sql("from score").item() == 20
    assert set(shop.sql("show all tables")["name"]) == {"sales", "outlook", "score"}
    empty, shop.log = shop.sql("from outlook"), shop.dbt("build", *GIVEN)
    shop.dbt("run", "--select", "outlook")
    assert empty.is_empty()
    assert empty.schema == shop.sql("from foresum_forecasts").schema
    assert len(shop.sql("from outlook")) == len(shop.sql("from foresum_forecasts")) > 0


def test_a_label_cannot_command_the_terminal_or_forge_a_line(shop):
    assert "Job 'forged'" in shop.log
    assert "\x1b[2J" not in shop.log
    assert "\nJob 'forged'" not in shop.log


def test_the_lineage_has_few_implied_edges_and_every_table_that_is_read_comes_first(shop):
    shop.dbt("docs", "generate", *GIVEN)

    manifest = json.loads((shop.folder / "target/manifest.json").read_text())
    catalog = json.loads((shop.folder / "target/catalog.json").read_text())["nodes"]
    nodes = {k: v for k, v in manifest["nodes"].items() if k.startswith("model.foresum.")}
    parents = {k: {*v["depends_on"]["nodes"]} & nodes.keys() for k, v in nodes.items()}

    def ancestors(key):
        return parents[key].union(*map(ancestors, parents[key]))

    for key, node in nodes.items():
        implied = parents[key] & set().union(*map(ancestors, parents[key]))
        assert implied <= (
            {"model.foresum.foresum_inputs"} if node["language"] == "python" else {*()}
        )
        read = {k for k, own in nodes.items() if own["relation_name"] in node["compiled_code"]}
        stored = {key, "model.foresum.foresum_runs", "model.foresum.foresum_vintages"}
        assert node["name"] == "foresum_inputs" or read - stored <= ancestors(key), key
        if node["name"] in macros().public_tables():  # its stand-in is made from what is declared
            built = [(name, own["type"]) for name, own in catalog[key]["columns"].items()]
            declared = [
                (n, str(duckdb.sqltype(c["data_type"]))) for n, c in node["columns"].items()
            ]
            assert declared == built
    assert "doc.foresum.__foresum__" in manifest["docs"]


def test_a_clone_can_be_made_and_then_run(shop):
    shutil.copytree(shop.folder / "target", shop.folder / "state")
    other, before = (*GIVEN, "--target", "other"), shop.sql("from foresum_vintages")

    shop.dbt("clone", "--state", "state", *other)
    assert shop.sql("from other.foresum_vintages").equals(before)
    shop.table("sales", sales(["a", "b"], 61))
    shop.dbt("run", *other)

    assert len(shop.sql("from other.foresum_runs")) == 2
    assert shop.sql("from foresum_vintages").equals(before)


def test_a_program_that_calls_dbt_keeps_its_collector_and_an_address_is_refused(shop):
    code = """
import gc, sys
from dbt.cli.main import dbtRunner
before = gc.get_threshold()
done = dbtRunner().invoke(["run", "--select", "+foresum_jobs", "--vars", sys.argv[1]])
print("kept" if gc.get_threshold() == before else "changed", done.success)
done = dbtRunner().invoke(["run", "--vars", sys.argv[2]])
"""
    address = {"foresum_jobs": JOBS, "foresum_publish_path": "s3://bucket/f.duckdb"}

    log = run_python(code, shop.folder, GIVEN[1], json.dumps(address))

    assert "kept True" in log
    assert "foresum_publish_path is an address (s3:)" in log
    assert not (shop.folder / "s3:").exists()


def test_a_ducklake_is_refused_before_anything_is_built(tmp_path):
    project = Project(tmp_path)
    profile = (tmp_path / "profiles.yml").read_text()
    lake = profile.replace("type: duckdb", "type: duckdb\n      is_ducklake: true")
    project.write("profiles.yml", lake)
    project.jobs({"sales": (sales(["a"]), {})})

    log = project.dbt("run", "--select", "package:foresum", ok=False)

    assert "as in any DuckLake" in log
    assert project.sql("show all tables").is_empty()


def test_sql_and_python_know_the_same_grains():
    assert macros().grains() == YEAR_LENGTHS | {"day": 365}
    assert tuple(macros().grains()) == get_args(Grain)
