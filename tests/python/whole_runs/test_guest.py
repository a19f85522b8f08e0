"""As a guest in a project: no setting, flag or selection loses results or leaves clutter."""

import os
import re
import tarfile
from datetime import date

import duckdb
import polars as pl
import pytest

from foresum.warehouse.templates import macros
from project import BIN, ROOT, Project, job, months, query, run, sales

DATA = sales(["a", "b"], count=70)
QUICK = {"models": ["naive"], "methods": ["bottom_up"], "backtest": False}
INTERNAL = "select table_schema, table_name from information_schema.tables"


class Shop(Project):
    def load(self, factor, other=1, settings=(), **variables):
        """Two jobs, whose naive forecasts show the factor that their data was multiplied by."""
        cases = {
            name: (DATA.with_columns(pl.col("sales") * own), QUICK | dict(settings))
            for name, own in (("sales", factor), ("other", other))
        }
        variables = {"foresum_publish_path": "out/p.duckdb"} | variables
        self.jobs(cases, **variables)

    @property
    def published(self):
        return self.folder / "out/p.duckdb"

    def factors(self, database=None):
        sql = "select job, max(forecast) from foresum_forecasts where grain = 'month' group by job"
        found = dict((query(database, sql) if database else self.sql(sql)).rows())
        last = DATA.filter(day=DATA["day"].max())["sales"].sum()
        return tuple(round(found[job] / last, 6) for job in ("sales", "other"))

    def history(self):
        return [self.sql(f"from foresum_{t} order by all").rows() for t in ("runs", "vintages")]


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    project = Shop(tmp_path_factory.mktemp("guest"))
    with duckdb.connect(project.database) as own:
        own.execute("create macro coverage(x) as 'mine'; create macro mape(a, f) as -1")
    project.load(1, settings={"backtest": True})
    project.log = project.dbt("build")
    return project


def test_internal_relations_are_few_and_in_a_schema_of_their_own(shop):
    tables = shop.sql(INTERNAL)

    beside = set(tables.filter(table_schema="analytics")["table_name"])
    assert beside == {*macros().public_tables(), "input_0", "input_1"}
    assert len(tables) - len(beside) == len(tables.filter(table_schema="analytics_foresum")) <= 18


def test_the_log_ends_with_a_line_for_each_job(shop):
    line = r"Job '(\w+)': 3 series from 2020-10-01 by naive, bottom_up; backtest error \d.*; 1 warn"

    assert re.findall(line, shop.log[-1200:]) == ["other", "sales"]


def test_the_users_macros_stay_theirs_and_do_not_reach_the_marts(shop):
    assert shop.sql("select coverage(1), mape(1, 2), wape(10, 12)").row(0) == ("mine", -1, 20)
    assert shop.rows("accuracy", "sales", metric="mape")["value"].min() > 0


def test_the_metrics_work_in_a_file_attached_under_another_name(shop):
    with duckdb.connect() as client:
        client.execute(f"attach '{shop.published}' as copy (read_only)")
        found = client.sql(
            "select copy.wape(10, 12), copy.mase(1, 2, 4), count(*) > 0 from copy.sales"
        )

        assert found.fetchall() == [(20, 0.25, True)]


@pytest.mark.long
def test_history_survives_the_root_projects_settings_and_flags(shop):
    before = shop.history()
    shop.load(2, root={"+materialized": "table", "+full_refresh": True})

    shop.dbt("run", "--full-refresh")

    after = shop.history()
    assert [row for row in after[1] if row in before[1]] == before[1]
    assert len(after[0]) == len(before[0]) + 2
    for kind in ("view", "incremental"):
        shop.load(3, root={"+materialized": kind})
        log = shop.dbt("run", "--full-refresh", "-s", "foresum_runs", "foresum_vintages", ok=False)
        assert "add foresum: {+materialized: table}" in log
        assert shop.history() == after


def test_the_root_projects_hooks_comments_and_indexes_reach_the_tables(shop):
    settings = {
        "+sql_header": "set variable seen = 'header';",
        "+pre-hook": "create or replace table main.hooked as select 'before' as step",
        "+post-hook": [
            "insert into main.hooked select getvariable('seen') from {{ this }} limit 1",
            {"sql": "insert into main.hooked values ('after')", "transaction": False},
        ],
        "+persist_docs": {"relation": True},
        "+indexes": [{"columns": ["series_id"]}],
    }
    shop.load(2, root={"foresum": {"marts": {"foresum_series": settings}}})
    with duckdb.connect(shop.database) as own:
        own.execute("create or replace table main.kept as from analytics.foresum_series")
        own.execute("drop table analytics.foresum_series")
        own.execute("create view analytics.foresum_series as from main.kept")

    shop.dbt("run", "-s", "+foresum_series")
    shop.dbt("run", "-s", "foresum_series")

    assert shop.sql("from main.hooked")["step"].to_list() == ["before", "header", "after"]
    table = shop.sql("from duckdb_tables() where table_name = 'foresum_series'")
    assert table["index_count"].item() == 1
    assert table["comment"].item()


def test_a_failed_hook_undoes_a_python_model_and_a_lost_record_of_builds_is_made_again(shop):
    fits = "select forecast from analytics_foresum.foresum_base_forecasts order by all"
    before, audit = shop.sql(fits), {"+post-hook": "select error('audit failed')"}
    shop.load(9, root={"foresum": {"forecasting": {"foresum_base_forecasts": audit}}})
    with duckdb.connect(shop.database) as own:
        own.execute("drop table analytics_foresum.foresum_builds")

    assert "audit failed" in shop.dbt("run", "-s", "+foresum_base_forecasts", ok=False)
    assert shop.sql(fits).equals(before)


@pytest.mark.long
def test_a_model_left_out_poisons_nothing(shop):
    shop.load(20)

    log = shop.dbt("run", "--exclude", "foresum_base_forecasts", ok=False)

    assert "foresum_base_forecasts is older than" in log
    assert shop.factors() == shop.factors(shop.published) == (2, 1)
    before = shop.history()
    assert "foresum_forecasts is older" in shop.dbt(
        "run", "--exclude", "foresum_forecasts", ok=False
    )
    assert shop.history() == before
    shop.dbt("build")
    assert shop.factors() == shop.factors(shop.published) == (20, 1)


def test_the_forecasts_and_their_parents_leave_every_mart_of_one_run(shop):
    shop.load(4)
    shop.table("input_0", pl.concat([DATA, sales(["c"], count=70)]))

    shop.dbt("run", "--select", "+foresum_forecasts")

    for table in ("series", "history", "forecasts", "quantiles", "growth", "fits", "candidates"):
        assert shop.rows(table, "sales")["series_id"].n_unique() == 4, table


@pytest.mark.long
def test_a_partial_run_uses_this_runs_settings(shop):
    shop.load(4, settings={"horizon": 5}, foresum_publish_path="out/moved.duckdb")

    assert "The jobs have changed" in shop.dbt("run", "--select", "foresum_growth", ok=False)
    shop.dbt("run", "--select", "foresum_base_forecasts+")

    moved = shop.published.with_name("moved.duckdb")
    assert query(moved, "select max(period) from sales").item() == date(2021, 3, 1)
    assert shop.factors(moved) == (4, 1)


@pytest.mark.long
def test_one_job_can_be_run_alone(shop):
    shop.load(5, other=5)

    shop.dbt("run", "--vars", "foresum_select: [other]")

    assert shop.factors() == (4, 5)
    assert shop.factors(shop.published) == (20, 5)  # an idle job stays as it was last published
    assert shop.sql("select count(distinct run_id) from foresum_status").item() == 2
    assert "which is no job" in shop.dbt("run", "--vars", "foresum_select: [x]", ok=False)


def test_an_empty_run_changes_no_result(shop):
    before = shop.history(), shop.published.read_bytes(), shop.factors()

    shop.dbt("build", "--empty")

    assert (shop.history(), shop.published.read_bytes(), shop.factors()) == before


@pytest.mark.long
def test_retry_recovers_a_job_once_its_data_is_mended(shop):
    shop.load(float("nan"), other=6)
    assert "Job 'sales': the value" in shop.dbt("run", "-s", "+foresum_forecasts", ok=False)
    shop.dbt("build", ok=False)
    assert shop.factors(shop.published) == (20, 6)
    shop.load(7, other=6)

    shop.dbt("retry")

    assert shop.factors() == shop.factors(shop.published) == (7, 6)
    assert shop.sql("from foresum_status")["succeeded"].all()
    assert shop.sql("from foresum_runs anti join foresum_vintages using (job, run_id)").is_empty()


@pytest.mark.long
def test_another_target_may_not_replace_the_published_copies(shop):
    shop.load(8, foresum_publish_parquet="out/tables")
    shop.dbt("run")
    before = {path: path.read_bytes() for path in shop.folder.glob("out/**/*.*")}
    shop.load(9)

    log = shop.dbt("run", "--target", "other", ok=False)
    shop.load(9, foresum_publish_path="elsewhere.duckdb", foresum_publish_parquet="out/tables")
    log += shop.dbt("run", "--target", "other", "-s", "foresum_publication", ok=False)

    assert log.count("belongs to project 'shop', target 'dev'") >= 2
    assert "its own foresum_publish_parquet" in log
    assert before == {path: path.read_bytes() for path in shop.folder.glob("out/**/*.*")}


def test_a_crashed_clients_log_is_not_replayed_and_the_files_group_is_kept(shop):
    with duckdb.connect(shop.published) as client:
        client.execute("pragma disable_checkpoint_on_shutdown")
        client.execute("create table scribble as select 1; delete from foresum_forecasts")
    group = 12345 if os.geteuid() == 0 else max(os.getgroups(), default=os.getgid())
    os.chown(shop.published, -1, group)
    assert shop.published.with_suffix(".duckdb.wal").exists()
    shop.load(10)

    shop.dbt("run")

    assert shop.factors(shop.published) == (10, 1)
    assert "scribble" not in query(shop.published, "show tables")["name"]
    assert shop.published.stat().st_gid == group


def test_a_project_with_no_job_gets_no_relation_and_no_hook(tmp_path):
    project = Project(tmp_path)
    project.table("own", DATA)

    log = project.dbt("build")

    assert project.sql(INTERNAL).rows() == [("analytics", "own")]
    assert not re.search("hook|foresum|WARNING", log)


def test_on_another_adapter_only_foresums_own_models_object(tmp_path, postgres):
    project = Project(tmp_path)
    output = {"type": "postgres", "schema": "shop", "password": ""} | postgres.settings
    project.write("profiles.yml", {"shop": {"target": "pg", "outputs": {"pg": output}}})
    project.write("models/own.sql", "select 1 as one")
    project.configure({"sales": job("own")})

    assert "DuckDB" not in project.dbt("build", "--select", "own")
    log = project.dbt("build", ok=False)

    assert "foresum runs only on DuckDB, and the target 'pg' is postgres" in log
    assert "OK created sql view model shop.own" in log


def test_what_version_0_1_stored_upgrades_whole(tmp_path):
    with tarfile.open(ROOT / "tests/python/reference/release_0_1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    project, published = Project(tmp_path), tmp_path / "published/forecasts.duckdb"
    with duckdb.connect(project.database) as own:
        own.execute("create table analytics.foresum_my_notes as select 1")
    tables = query(published, "show tables")["name"]
    before = {table: query(published, f"from {table}") for table in tables}
    other_warehouse = (tmp_path / "cli.duckdb").read_bytes()
    data = sales(["a", "b"], count=62)
    cases = {"sales": (data, {}), "other": (data.with_columns(sales=float("nan")), {})}
    project.jobs(cases, foresum_publish_path="cli.duckdb")

    assert "not a file that foresum published" in project.dbt("run", ok=False)
    assert (tmp_path / "cli.duckdb").read_bytes() == other_warehouse
    project.jobs(cases, foresum_publish_path="published/forecasts.duckdb")
    project.dbt("run", "--select", "foresum_publication", ok=False)

    beside = set(project.sql(INTERNAL).filter(table_schema="analytics")["table_name"])
    assert beside == {*macros().public_tables(), "input_0", "input_1", "foresum_my_notes"}
    for table, old in before.items():
        new = query(published, f"from {table}")
        assert {name: new.schema[name] for name in old.columns} == dict(old.schema), table
        if table in ("foresum_runs", "foresum_vintages"):
            assert all(row in new[old.columns].rows() for row in old.rows()[::7])
            assert len(new.filter(pl.col("run_id").is_in(old["run_id"].implode()))) == len(old)
    assert (
        query(published, "from other")[before["other"].columns]
        .sort(pl.all())
        .equals(before["other"].sort(pl.all()))
    )
    status = query(published, "select job, succeeded, origin from foresum_status order by job")
    assert status.rows() == [("other", False, months(61)[-1]), ("sales", True, months(62)[-1])]

    data.write_csv(tmp_path / "s.csv")
    flags = "forecast s.csv --time day --value sales --horizon 6 --model naive --db cli.duckdb"
    run([BIN / "foresum", *flags.split()], tmp_path)
    assert len(query(tmp_path / "cli.duckdb", "from foresum_runs")) == 2
    assert set(query(tmp_path / "cli.duckdb", INTERNAL)["table_name"]) == {
        *macros().public_tables(),
        "s",
        "s_leaves",
    }
