"""Years of runs: which of them are compared, how they are thinned, and what a copy keeps."""

from datetime import date

import duckdb
import numpy as np
import polars as pl
import psycopg2
import pytest

from foresum.errors import ForesumError
from foresum.warehouse.runner import Runner
from foresum.warehouse.templates import Templates, macros
from project import Project, job, months, query, sales

pytestmark = pytest.mark.long

SHOPS = [("n", "Elm"), ("n", "Oak/Ash"), ("s", "Yew")]
DATA = sales(SHOPS, 66, ("region", "shop")).with_columns(revenue=25 * pl.col("sales"))
QUICK = {"models": ["naive"], "methods": ["bottom_up"], "backtest": False, "horizon": 3}
TOTAL = DATA.group_by("day").agg(pl.sum("sales")).sort("day")["sales"].to_numpy()
NEXT_MONTH = "level = 'total' and grain = 'month' and step = 1 and metric = 'mae'"


def until(count, rows=DATA):
    return rows.filter(pl.col("day") <= months(count)[-1])


def nights(*runs):
    """A warehouse after a run for each (rows, settings)."""
    session = duckdb.connect()
    for rows, settings in runs:
        session.register("rows", rows)
        runner = Runner(session, {"j": job("rows", **QUICK | settings)}, {"rows": "rows"})
        session.execute(runner.macros.date_macro())
        runner.forecast()
        for table in macros().public_tables():
            runner.build(table)
    return session


def scored(session):
    return session.sql(f"select value, n from foresum_live_accuracy where {NEXT_MONTH}").fetchall()


def naive_errors(*counts):
    return np.mean([abs(TOTAL[n] - TOTAL[n - 1]) for n in counts])


@pytest.mark.parametrize(
    ("rows", "settings", "reason"),
    [
        (DATA, {"value_column": "revenue"}, "value_column was 'sales'"),
        (DATA.with_columns(sales="revenue"), {}, "on another scale"),
    ],
)
def test_runs_that_measured_something_else_are_not_compared(rows, settings, reason):
    runs = (until(60), {}), (until(61, rows), settings), (until(62, rows), settings)
    said = "select severity, message from foresum_problems where kind = 'other_measure'"

    first, second = nights(*runs[:2]), nights(*runs)

    assert scored(first) == first.sql("from foresum_revisions").fetchall() == []
    assert scored(second) == [(pytest.approx(25 * naive_errors(61)), 1)]
    assert second.sql("select count(distinct run_id) from foresum_vintages").fetchall() == [(3,)]
    for session, expected in ((first, "warning"), (second, "info")):
        [(severity, message)] = session.sql(said).fetchall()
        assert (severity, reason in message) == (expected, True)


def test_a_column_that_was_only_renamed_is_still_compared():
    renamed = DATA.rename({"sales": "units"}), {"value_column": "units"}

    session = nights((until(60), {}), *((until(n, renamed[0]), renamed[1]) for n in (60, 61)))

    assert scored(session) == [(pytest.approx(naive_errors(60)), 1)]


def test_leaves_are_known_again_under_a_new_level():
    session = nights((until(60), {}), (until(61), {"structure": "region / shop"}))

    moved = session.sql(
        """select series_id, previous_forecast from foresum_revisions
        where level = 'region/shop' and period = '2020-02-01' and grain = 'month' order by all"""
    ).fetchall()
    leaves = NEXT_MONTH.replace("total", "region/shop")

    assert [own for _, own in moved] == DATA.filter(day=date(2019, 12, 1))["sales"].to_list()
    assert session.sql(f"select n from foresum_live_accuracy where {leaves}").fetchall() == [(3,)]


@pytest.mark.parametrize("given", [90, {"days": -1}, {"day": 9}, {"days": 9, "then_one_per": "x"}])
def test_a_doubtful_rule_for_thinning_is_refused(given):
    with pytest.raises(ForesumError, match="foresum_keep_history takes days"):
        Templates({"foresum_keep_history": given}).macros.keep_history()


class Years(Project):
    def load(self, count, **variables):
        copies = {
            "foresum_publish_path": "out/p.duckdb",
            "foresum_publish_parquet": "out",
            "foresum_publish_postgres": {"url_env": "YEARS_URL", "schema": "years"},
        }
        self.jobs({"j": (until(count), QUICK)}, **copies | variables)

    def everywhere(self, sql):
        """The rows in the warehouse, the file, Parquet and PostgreSQL, of a query on {vintages}."""
        out, plain = self.folder / "out", sql.format(vintages="foresum_vintages")
        with self.server.cursor() as cursor:
            cursor.execute(sql.format(vintages="years.foresum_vintages"))
            served = cursor.fetchall()
        files = duckdb.sql(sql.format(vintages=f"'{out}/foresum_vintages.parquet'")).fetchall()
        return [self.sql(plain).rows(), query(out / "p.duckdb", plain).rows(), files, served]

    def change(self, sql):
        with duckdb.connect(self.database) as session:
            session.execute(f"use analytics; {sql}")


@pytest.fixture(scope="module")
def years(tmp_path_factory, postgres):
    project = Years(tmp_path_factory.mktemp("years"))
    project.server = psycopg2.connect(**postgres.settings)
    project.server.autocommit = True
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("YEARS_URL", postgres.url)
        for count in (60, 61):
            project.load(count)
            project.dbt("run")
        yield project
    project.server.close()


def test_an_empty_run_leaves_the_scores(years):
    before = [years.sql(f"from {table} order by all") for table in macros().scores_of_history()]

    years.dbt("run", "--empty")

    for table, rows in zip(macros().scores_of_history(), before, strict=True):
        assert len(rows) > 0 or table in ("foresum_surprises", "foresum_value_added")
        assert years.sql(f"from {table} order by all").equals(rows)


def test_the_published_file_scores_the_runs_that_a_lost_warehouse_forgot(years):
    years.database.unlink()
    years.load(62)

    for arguments in ((), ("--select", "foresum_publication")):
        years.dbt("run", *arguments)

        with duckdb.connect(years.folder / "out/p.duckdb", read_only=True) as file:
            assert scored(file) == [(pytest.approx(naive_errors(60, 61)), 2)]
            origins = file.sql("select distinct previous_origin from foresum_revisions").fetchall()
            assert origins == [(months(61)[-1],)]


def test_history_is_thinned_alike_everywhere_and_only_when_asked(years):
    years.change(
        """create temp table old as select 'old ' || d::date as id, d from (values
            (timestamp '2020-01-05'), ('2020-01-20'), ('2020-02-03'), ('2020-02-04')) as own (d);
        insert into foresum_runs select r.* replace (id as run_id, d as run_at)
        from foresum_runs as r, old;
        insert into foresum_vintages select v.* replace (id as run_id)
        from foresum_vintages as v, old"""
    )
    old = "select distinct run_id from {vintages} where run_id like 'old%' order by 1"
    years.dbt("run", "--select", "foresum_publication")
    assert [len(rows) for rows in years.everywhere(old)] == [4] * 4
    years.load(62, foresum_keep_history={"days": 30, "then_one_per": "month"})

    years.dbt("run")

    assert years.everywhere(old) == [[("old 2020-01-20",), ("old 2020-02-04",)]] * 4
    counts = years.everywhere("select count(distinct run_id) from {vintages}")
    assert counts == [[(3,)], [(5,)], [(5,)], [(5,)]]  # the warehouse has lost two


def test_a_long_history_is_added_to_in_the_copy_and_not_written_again(years):
    years.load(62, foresum_publish_postgres=None)
    years.change(
        """insert into foresum_vintages (job, run_id, forecast)
        select 'j', 'long', random() from range(600_000)"""
    )
    years.dbt("run", "--select", "foresum_publication")
    path = years.folder / "out/p.duckdb"
    with duckdb.connect(path) as file:  # what shows that these rows were not copied anew
        file.execute("update foresum_vintages set model = 'seen' where run_id = 'long'")
        file.execute("create table scribble as select 1; force checkpoint")
    years.load(63, foresum_publish_postgres=None)

    years.dbt("run")

    found = query(
        path, "select count(distinct run_id), count_if(model = 'seen') from foresum_vintages"
    )
    assert found.row(0) == (7, 600_000)
    assert set(query(path, "show tables")["name"]) == {
        *macros().public_tables(),
        *("foresum_owner", "j", "j_leaves"),
    }
    assert len(pl.read_parquet(path.with_name("foresum_vintages.parquet"))["run_id"].unique()) == 7
