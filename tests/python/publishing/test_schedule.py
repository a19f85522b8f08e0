"""Night after night, with real processes: the published file, and the history that is kept."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from datetime import date

import duckdb
import numpy as np
import polars as pl
import pytest

from project import BIN, ROOT, Project, months, query, run, run_python, sales

pytestmark = pytest.mark.long  # each night follows on from the one before

DATA = sales(["a", "O'Neil"], count=90)
JOB = "it's sales"
ONLY_PUBLISH = ("run", "--select", "foresum_publication")


class Nightly(Project):
    def __init__(self, folder):
        super().__init__(folder, plugin=True)
        self.published = folder / "for o'brien" / "forecasts.duckdb"

    def load(self, count, frame=DATA, variables=(), **settings):
        """The first `count` months of data."""
        settings = {
            "models": ["seasonal_naive"],
            "methods": ["bottom_up"],
            "backtest": False,
        } | settings
        cases = {JOB: (frame.filter(pl.col("day") <= months(count)[-1]), settings)}
        self.jobs(cases, foresum_publish_path="for o'brien/forecasts.duckdb", **dict(variables))

    def start(self, *arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen([BIN / "dbt", *arguments], cwd=self.folder, **pipes, **options)

    def origin(self):
        """The published origin, once the file has shown itself whole."""
        rows = query(
            self.published, "from \"it's sales\" where grain = 'month' and forecast is not null"
        )
        assert len(rows) == 3 * 12
        assert rows.filter(level="total")["forecast"].sum() == pytest.approx(
            rows["forecast"].sum() / 2
        )
        return query(self.published, "select distinct origin from foresum_forecasts").item()

    def litter(self):
        return set(self.published.parent.iterdir()) - {self.published}

    def change(self, sql):
        with duckdb.connect(self.database) as connection:
            connection.execute(f"use analytics; {sql}")

    @contextmanager
    def unchanged(self):
        before = self.published.read_bytes()
        yield
        assert self.published.read_bytes() == before
        assert not self.litter()


@pytest.fixture(scope="module")
def nightly(tmp_path_factory):
    project = Nightly(tmp_path_factory.mktemp("nightly"))
    project.load(60)
    project.dbt("build")
    return project


def test_the_same_data_again_is_not_fitted_and_adds_no_history(nightly):
    timings = "select seconds from analytics_foresum.foresum_base_forecasts order by all"
    before = (
        nightly.sql("from foresum_vintages"),
        nightly.sql(timings),
    )
    nightly.load(60, DATA.reverse())

    log = nightly.dbt("run")

    assert f"Job '{JOB}' has not changed" in log
    assert nightly.sql("from foresum_vintages").equals(before[0])
    assert nightly.sql(timings).equals(before[1])
    [record] = nightly.sql(
        "select * exclude (seconds), seconds['fitting'] as took from foresum_runs"
    ).to_dicts()
    assert json.loads(record["settings"])["horizon"] == 12
    assert json.loads(record["versions"])["duckdb"] == duckdb.__version__
    assert record["took"] > 0


def test_duckdb_1_1_reads_the_published_file(nightly, tmp_path):
    if sys.version_info >= (3, 14):
        pytest.skip("DuckDB 1.1 has no build for this Python")
    run([sys.executable, "-m", "pip", "install", "--target", tmp_path, "duckdb==1.1.3"], tmp_path)
    code = """
import duckdb, sys
db = duckdb.connect(sys.argv[1], read_only=True)
for (table,) in db.sql("show tables").fetchall():
    db.sql(f'from "{table}"').fetchall()
metrics = "mape(10, 12), wape(10, 12), rmse(10, 12), mdase(1, 2, 4), coverage(1, 0, 2)"
print(duckdb.__version__, db.table("it's sales").aggregate(f"max(shop), {metrics}").fetchall())
"""

    output = run_python(code, tmp_path, nightly.published, PYTHONPATH=tmp_path)

    assert output.strip() == "1.1.3 [('a', 20.0, 20.0, 2.0, 0.25, 100.0)]"


@pytest.mark.parametrize(("count", "read_only"), [(61, True), (63, False)])
def test_a_reader_holds_the_file_through_a_run_and_sees_the_new_one_on_reconnecting(
    nightly, count, read_only
):
    old, origins = nightly.origin(), "select distinct origin from foresum_forecasts"
    nightly.load(count)

    with duckdb.connect(nightly.published, read_only=read_only) as reader:
        nightly.dbt("run")
        assert reader.sql(origins).fetchall() == [(old,)]

    assert nightly.origin() == months(count)[-1]


def test_history_survives_a_full_refresh_and_a_changed_job_and_is_scored(nightly, tmp_path):
    nightly.load(64, models=["naive"], variables={"foresum_publish_parquet": str(tmp_path)})

    nightly.dbt("run", "--full-refresh")

    runs = nightly.sql("select origin, model from foresum_runs order by run_at")
    assert runs["origin"].to_list() == [months(count)[-1] for count in (60, 61, 63, 64)]
    total = DATA.group_by("day").agg(pl.sum("sales")).sort("day")["sales"].to_numpy()
    live = nightly.rows("live_accuracy", JOB, level="total", grain="month", step=1, metric="mae")
    next_months = np.array([60, 61, 63])
    assert live["value", "n"].row(0) == pytest.approx(
        (np.abs(total[next_months] - total[next_months - 12]).mean(), 3)
    )
    moved = nightly.rows("revisions", JOB, series_id="total", grain="month").row(0, named=True)
    assert (moved["period"], moved["previous_origin"]) == (date(2020, 5, 1), date(2020, 3, 1))
    assert moved["change"] == pytest.approx(total[63] - total[52])
    vintages = pl.read_parquet(tmp_path / "foresum_vintages.parquet")
    assert len(vintages) == len(nightly.sql("from foresum_vintages")) > 4 * 36


def test_a_failed_dbt_test_or_bad_input_publishes_nothing(nightly):
    (nightly.folder / "tests").mkdir()
    nightly.write(
        "tests/small.sql", "select * from {{ ref('foresum_forecasts') }} where forecast > 1"
    )
    nightly.load(65)
    with nightly.unchanged():
        assert "FAIL" in nightly.dbt("build", ok=False)
    shutil.rmtree(nightly.folder / "tests")
    assert len(nightly.sql("from foresum_runs")) == 4

    nightly.load(65, DATA.with_columns(sales=np.nan))
    assert "NaN" in nightly.dbt("run", ok=False)
    # The results that failed their test do not slip out as the job's last.
    assert nightly.origin() == months(64)[-1]
    status = query(nightly.published, "select succeeded, origin from foresum_status")
    assert status.rows() == [(False, months(64)[-1])]


def opened_by(process, pipe):
    """The pipe's other end, once the process is reading it."""
    while process.poll() is None:
        with suppress(OSError):
            return os.fdopen(os.open(pipe, os.O_WRONLY | os.O_NONBLOCK), "w")
        time.sleep(0.05)
    raise AssertionError(process.communicate()[0])


def test_two_runs_at_once_leave_one_result_and_one_explanation(nightly):
    nightly.load(65)
    # The first run waits inside a model, so the two overlap however slow either is to start.
    os.mkfifo(gate := nightly.folder / "gate")
    waits = f"def model(dbt, session):\n    open({str(gate)!r}).read()\n"
    nightly.write("models/waits.py", waits + "    return session.sql('select 1')")

    first = nightly.start("run")
    with opened_by(first, gate):
        refused = nightly.dbt("run", ok=False)
    log, _ = first.communicate()
    (nightly.folder / "models/waits.py").unlink()

    assert first.returncode == 0, log
    assert "another run or client has" in refused or "Conflicting lock" in refused
    assert "Traceback" not in refused
    assert nightly.origin() == months(65)[-1]


def test_a_write_that_fails_leaves_the_last_file(nightly):
    # A long history that only the published file remembers makes it the one file that is too big.
    with duckdb.connect(nightly.published) as connection:
        connection.execute(
            """insert into foresum_vintages (job, run_id, series_id)
            select 'old', 'old', uuid() || uuid() from range(1_000_000)"""
        )
    limit = nightly.published.stat().st_size * 3 // 4

    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    with nightly.unchanged():
        log, _ = nightly.start(*ONLY_PUBLISH, preexec_fn=small_disk).communicate()

    assert "Nothing was published: writing" in log
    nightly.dbt(*ONLY_PUBLISH)
    assert (
        query(nightly.published, "select count(*) from foresum_vintages where job = 'old'").item()
        == 1e6
    )
    nightly.published.unlink()
    nightly.dbt(*ONLY_PUBLISH)


@pytest.mark.parametrize(
    ("damage", "message"),
    [("forecast + 1", "do not add up across series"), ("'nan'", "missing or not finite")],
)
def test_a_damaged_table_is_not_published(nightly, damage, message):
    nightly.change(f"update foresum_forecasts set forecast = {damage} where series_id = 'shop=a'")

    with nightly.unchanged():
        assert message in nightly.dbt(*ONLY_PUBLISH, ok=False)


def test_a_run_killed_at_seeded_moments_never_breaks_the_published_file(nightly):
    nightly.load(66)
    started = time.monotonic()
    nightly.dbt("run")
    whole, rng = time.monotonic() - started, np.random.default_rng(0)
    scratch, caught_writing = nightly.published.with_name(".forecasts.duckdb.partial"), 0

    for moment in range(8):
        previous = nightly.origin()
        if moment < 3:  # anywhere in a run on new data
            nightly.load(67 + moment)
            process = nightly.start("run")
            time.sleep(rng.uniform(0.2, 1) * whole)
        else:  # while the new file is being written
            if moment == 3:
                nightly.dbt("run", "--exclude", "foresum_publication")
            (scratch / "stale").parent.mkdir(exist_ok=True)
            (scratch / "stale").touch()
            process = nightly.start(*ONLY_PUBLISH)
            while (scratch / "stale").exists() and process.poll() is None:
                time.sleep(0.005)
            time.sleep(rng.uniform(0.01, 0.4))
        process.kill()
        process.communicate()
        caught_writing += moment >= 3 and scratch.exists()
        assert nightly.origin() in (previous, months(67 + min(moment, 2))[-1])

    nightly.dbt("build")
    assert caught_writing
    assert nightly.origin() == months(69)[-1]
    assert not nightly.litter()
    assert nightly.sql(
        "from duckdb_tables() where table_name like '%\\_\\_dbt%' escape '\\'"
    ).is_empty()
    assert (
        not nightly.sql("from foresum_vintages")["run_id", "series_id", "grain", "period"]
        .is_duplicated()
        .any()
    )


def test_history_from_a_newer_release_is_refused_untouched(nightly):
    with duckdb.connect(nightly.published) as connection:
        connection.execute("update foresum_runs set format_version = 2")
    with nightly.unchanged():
        assert "holds history in format 2" in nightly.dbt(*ONLY_PUBLISH, ok=False)

    nightly.change("update foresum_runs set format_version = 2")
    before = nightly.database.read_bytes()
    nightly.load(80)

    assert "nothing was changed. Upgrade foresum" in nightly.dbt("run", ok=False)
    assert nightly.database.read_bytes() == before


def test_history_stored_in_format_1_opens_whole(nightly):
    nightly.database.unlink()
    nightly.published.write_text("someone else's file")
    with duckdb.connect(nightly.database) as connection:
        connection.execute("create schema analytics; use analytics")
        connection.execute((ROOT / "tests/python/reference/format_1.txt").read_text())
    stored = nightly.sql("from foresum_vintages").row(0)

    with nightly.unchanged():
        assert "so it was left alone" in nightly.dbt("run", ok=False)

    assert nightly.sql("from foresum_vintages where run_id = 'first'").rows() == [
        (*stored, None, None)
    ]
    assert len(nightly.sql("from foresum_runs")) == 2
    assert nightly.rows("live_accuracy", JOB, metric="mae")["n"].max() == 1
