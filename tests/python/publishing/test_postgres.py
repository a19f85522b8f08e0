"""The copy in a real PostgreSQL, and the views and comments that dashboards see."""

import threading
import time
from contextlib import closing

import duckdb
import polars as pl
import psycopg2
import pytest
import yaml

from foresum.errors import ForesumError
from foresum.jobs.runtime import Postgres
from foresum.publishing.owner import Owner
from foresum.publishing.postgres import to_postgres
from project import Project, examples, query, sales

SECRET, OWNER = "hunter2secret", Owner("shop", "dev")
SALES = sales([("n", "a"), ("n", "b'; --"), ("s", "c")], 62, ("Area", "shop"))


@pytest.fixture(scope="module")
def shop(tmp_path_factory, postgres):
    """The page on other warehouses, as it is written: Parquet in, Parquet and PostgreSQL out."""
    project = Project(tmp_path_factory.mktemp("postgres"))
    (project.folder / "inbox").mkdir()
    SALES.rename({"Area": "region"}).write_parquet(project.folder / "inbox/sales_0.parquet")
    project.write("models/sales.sql", examples("docs/other-warehouses.md", "sql")[0])
    project.write("models/safe.sql", "{{ foresum.leaf_view('sales') }}")
    settings = yaml.safe_load(examples("docs/other-warehouses.md", "yaml")[0])["vars"]
    project.configure(settings.pop("foresum_jobs"), **settings)
    project.url = f"postgresql://owner:{SECRET}@/postgres?host={postgres.settings['host']}"
    project.log = project.dbt("build", FORECASTS_URL=project.url)
    project.file = project.folder / "outbox/forecasts.duckdb"
    return project


@pytest.fixture
def server(postgres, shop, monkeypatch):
    monkeypatch.setenv("URL", shop.url)
    connection = psycopg2.connect(**postgres.settings)
    connection.autocommit = True

    def ask(sql):
        with connection.cursor() as cursor:
            cursor.execute(sql)
            return cursor.fetchall() if cursor.description else None

    yield ask
    connection.close()


def publish(shop, change="select 1", schema="forecasts", owner=OWNER, idle=()):
    changed = shop.folder / "changed.duckdb"
    changed.write_bytes(shop.file.read_bytes())
    with duckdb.connect(changed) as copy:
        copy.execute(change).fetchall()
        to_postgres(copy, Postgres.parse({"url_env": "URL", "schema": schema}), owner, idle, None)


DOUBLED = "update foresum_forecasts set forecast = 2 * forecast"
TOTAL = "select round(sum(forecast)) from forecasts.sales_leaves"


def test_any_sum_of_the_leaves_is_right_everywhere(shop, server):
    total = shop.rows("forecasts", "sales", series_id="total", grain="month")["forecast"].sum()
    sums = "select sum(actual), sum(forecast) from "

    for found in (
        shop.sql(sums + "safe").row(0),
        query(shop.file, sums + "sales_leaves").row(0),
        server(sums + "forecasts.sales_leaves")[0],
    ):
        assert found == pytest.approx((SALES["sales"].sum(), total))
    assert query(shop.file, "from sales_leaves").columns == [
        "region",
        "shop",
        "period",
        "actual",
        "forecast",
    ]
    assert server("select count(distinct series_id) from forecasts.sales where is_leaf") == [(3,)]
    assert len(pl.read_parquet(shop.folder / "outbox/parquet/foresum_forecasts.parquet")) > 0


def test_every_column_has_a_comment_and_a_plain_type(shop, server):
    columns = query(shop.file, "select comment from duckdb_columns() where not internal")
    there = server(
        """select data_type,
            col_description(format('forecasts.%I', table_name)::regclass, ordinal_position)
        from information_schema.columns where table_schema = 'forecasts'"""
    )

    assert columns["comment"].null_count() == 0
    assert len(there) == len(columns) + 1
    assert all(comment and kind not in ("ARRAY", "USER-DEFINED") for kind, comment in there)
    assert server("select 1 from pg_indexes where tablename = 'foresum_forecasts'")


def test_the_address_is_written_nowhere(shop, postgres):
    failed = shop.dbt(
        "run", "-s", "foresum_publication", ok=False, FORECASTS_URL=shop.url + "/gone"
    )

    assert "PostgreSQL keeps the last run: no connection could be made" in failed
    files = [
        f
        for name in ("target", "logs", "outbox")
        for f in (shop.folder / name).rglob("*")
        if f.is_file()
    ]
    written = (
        b"".join(f.read_bytes() for f in [*files, shop.database]) + (shop.log + failed).encode()
    )
    assert SECRET.encode() not in written
    assert postgres.settings["host"].encode() not in written


def test_readers_keep_their_run_and_views_and_grants_survive(shop, server, postgres):
    server("create role analyst; grant select on forecasts.sales_leaves to analyst")
    server("create view mine as select shop, forecast from forecasts.sales_leaves")
    [(before,)] = server(TOTAL)
    reader = psycopg2.connect(**postgres.settings)
    reader.set_session(isolation_level="REPEATABLE READ")
    with reader.cursor() as cursor:
        cursor.execute("select count(*) from forecasts.foresum_forecasts")

        publish(shop, DOUBLED)

        cursor.execute(TOTAL)
        assert cursor.fetchall() == [(before,)]
    reader.close()
    assert server("select sum(forecast) from mine")[0][0] == pytest.approx(2 * before, abs=2)
    assert server("select has_table_privilege('analyst', 'forecasts.sales_leaves', 'select')") == [
        (True,)
    ]
    publish(shop, "drop view sales_leaves; drop view sales; delete from foresum_runs")
    assert server("select count(*), to_regclass('forecasts.sales') from mine") == [(0, None)]
    assert server("select count(*) from forecasts.foresum_runs") == [(1,)]
    publish(shop)
    publish(shop, DOUBLED, idle=["sales"])
    assert server(TOTAL) == [(before,)]


def test_what_belongs_to_others_is_left_alone(shop, server):
    server("create schema theirs; create table theirs.sales as select 1 as own")

    with pytest.raises(ForesumError, match="belongs to project 'shop', target 'dev'"):
        publish(shop, owner=Owner("shop", "prod"))
    with pytest.raises(ForesumError, match="theirs.sales is not a table that foresum published"):
        publish(shop, schema="theirs")
    assert server("select count(*) from pg_tables where schemaname = 'theirs'") == [(1,)]


def test_a_lost_connection_leaves_the_last_run(shop, server, postgres):
    before, blocker = server(TOTAL), psycopg2.connect(**postgres.settings)
    blocker.cursor().execute("lock forecasts.sales_leaves in share mode")

    def cut_off():
        waiting = (
            "select pg_terminate_backend(pid) from pg_stat_activity where wait_event_type = 'Lock'"
        )
        for _ in range(600):
            if server(waiting):
                return
            time.sleep(0.05)

    (cutter := threading.Thread(target=cut_off)).start()
    with pytest.raises(ForesumError, match="the connection was lost"):
        publish(shop, DOUBLED)
    cutter.join()
    blocker.close()

    assert server(TOTAL) == before
    sums = """select round(sum(forecast)) from forecasts.foresum_forecasts
        where series_id = 'total' and grain = 'month'"""
    assert server(sums) == before


def test_a_latin_1_database_that_publishes_every_table_gets_the_text_as_it_is(
    shop, server, postgres, monkeypatch
):
    server("create database latin encoding 'LATIN1' locale 'C' template template0")
    monkeypatch.setenv("URL", postgres.url.replace("/postgres?", "/latin?"))
    with closing(psycopg2.connect(**postgres.settings | {"dbname": "latin"})) as latin:
        latin.autocommit, cursor = True, latin.cursor()
        cursor.execute("create publication everything for all tables")

        for _ in range(2):
            publish(shop, "update foresum_choices set reason = 'Zürich'")
        with pytest.raises(ForesumError, match="no equivalent in encoding"):
            publish(shop, "update foresum_choices set reason = '東京'")

        cursor.execute("select reason from forecasts.foresum_choices")
        assert cursor.fetchall() == [("Zürich",)]


def test_a_statement_timeout_is_called_that(shop, server, postgres, monkeypatch):
    monkeypatch.setenv("URL", postgres.url + "&options=-cstatement_timeout%3D300")
    with closing(psycopg2.connect(**postgres.settings)) as blocker:
        blocker.cursor().execute("lock forecasts.sales_leaves in share mode")

        with pytest.raises(ForesumError, match="the server said: .*statement timeout"):
            publish(shop)
