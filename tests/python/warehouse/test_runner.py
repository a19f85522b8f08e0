"""The in-process runner, held to what dbt builds."""

from datetime import UTC, datetime

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import foresum
from foresum.cli.database import run_job
from foresum.warehouse.runner import Runner
from foresum.warehouse.templates import macros
from project import BIN, Project, job, months, query, run, sales, seasonal

DATA = sales([("A", "x"), ("A", "y"), ("B", None)], count=65, columns=("state", "shop")).head(-2)
OF_THE_RUN = ["run_id", "run_at", "results_at", "seconds"]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("runner"))
    DATA.write_csv(project.folder / "sales.csv")
    file = {"file": str(project.folder / "sales.csv")}
    project.job = job(file, structure="state / shop", models=["auto", "naive"], publish="best")
    project.configure({"sales": project.job})
    project.dbt("run")
    return project


def test_the_command_lines_tables_equal_dbts(built, tmp_path):
    with duckdb.connect() as session:
        run_job(session, "sales", built.job, tmp_path / "main.duckdb")

    for table in macros().public_tables():
        sql = f"select columns(lambda c: c not in {OF_THE_RUN}) from {table} order by all"
        assert_frame_equal(query(tmp_path / "main.duckdb", sql), built.sql(sql), abs_tol=1e-9)
    assert "Wrote" in run([BIN / "foresum", "report", "--db", "main.duckdb"], tmp_path)


def test_the_command_line_keeps_out_of_a_projects_tables(tmp_path):
    project = Project(tmp_path)
    project.write(
        "profiles.yml", (tmp_path / "profiles.yml").read_text().replace("analytics", "main")
    )
    project.jobs({"sales": (sales(["a"]), {"models": ["naive"]})})
    project.dbt("run")
    before = query(project.database, "from foresum_vintages")
    DATA.write_csv(tmp_path / "sales.csv")
    flags = "forecast sales.csv --time day --value sales --horizon 3 --model naive --db shop.duckdb"

    output = run([BIN / "foresum", *flags.split()], tmp_path)

    assert "--schema foresum_cli" in output
    assert query(project.database, "from foresum_vintages").equals(before)
    assert len(query(project.database, "from foresum_cli.foresum_runs")) == 1


def outcome(side, zone="UTC", **settings):
    """The job's data fingerprint and forecasts, on a machine in `zone`."""
    with foresum.connect() as session:
        session.execute(f"set timezone = '{zone}'")
        session.register("sales", sales(["a"]))
        session.register("side", side)
        own = job("sales", backtest=False, time_zone="Australia/Sydney", **settings)
        runner = Runner(session, {"j": own}, {"sales": "sales", "side": "side"})
        runner.forecast()
        [(digest,)] = (
            session.sql(macros().outcomes("foresum_intervals"))
            .select("data_fingerprint")
            .fetchall()
        )
        forecasts = session.sql(f"from {runner.build('foresum_forecasts')}").pl()
        return digest, forecasts.filter(series_id="total", grain="month")["forecast"].to_list()


@pytest.mark.parametrize("period", [datetime(2020, 2, 29, 13, tzinfo=UTC), "2020-02-29T13:00:00Z"])
def test_a_side_tables_instants_are_read_on_the_jobs_clock(period):
    pin = pl.DataFrame({"grain": "month", "period": period, "value": 7.0, "pinned": True})

    here, there = (outcome(pin, zone, overrides="side") for zone in ("UTC", "America/Los_Angeles"))

    assert here == there
    assert here[1][2] == pytest.approx(7)  # midnight on 1 March in Sydney


def test_a_side_tables_fingerprint_follows_its_values_and_not_their_order():
    side = pl.DataFrame({"day": months(72), "found": seasonal(72, 3)})
    settings = {
        "drivers": {"table": "side", "columns": {"found": "mean"}},
        "models": ["static_regression"],
    }
    changed = side.with_columns(found=pl.col("found").shift(1).fill_null(100))

    same, shuffled, other = (outcome(s, **settings)[0] for s in (side, side.reverse(), changed))

    assert same == shuffled != other
