"""Threads, progress and a real Dask cluster on loopback."""

import os
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster, get_task_stream
from polars.testing import assert_frame_equal

from engine import Built
from fitting import fit_one
from foresum.errors import ForesumError
from foresum.fitting.fallback import fit_panel
from foresum.forecasters.registry import build
from foresum.forecasters.series import Task
from foresum.hierarchy.panel import Panel
from foresum.runtime.workers import Workers, open_executor
from project import Project, run_python, sales, seasonal

PANEL = Panel.of([seasonal(96, seed) for seed in range(40)], 12, 12)


def results(workers):
    found = [fit_panel([build(name)], PANEL, workers) for name in ("auto", "ets", "arima", "theta")]
    return np.array([np.hstack([own.mean[:, None], own.bounds]) for own in found])


@pytest.fixture(scope="module")
def expected():
    return results(Workers())


@pytest.fixture(scope="module")
def cluster():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as local:
        yield local


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_results_are_the_same_for_any_number_of_threads(expected, threads):
    with open_executor(threads) as executor:
        np.testing.assert_array_equal(results(Workers(executor)), expected)


@pytest.mark.long
def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(expected, cluster):
    with Client(cluster, set_as_default=False) as client:
        victim = min(client.run(os.getpid).values())
    done = []

    def kill_after_the_first_batch(count):
        done.append(count)
        if len(done) == 1:
            os.kill(victim, signal.SIGKILL)

    with open_executor(scheduler=cluster.scheduler_address) as executor:
        found = results(Workers(executor, kill_after_the_first_batch))

    np.testing.assert_array_equal(found, expected)
    assert len(done) > 10


@pytest.mark.long
def test_one_setting_sends_a_dbt_run_to_the_cluster(cluster, tmp_path):
    frame = sales([("A", "x"), ("A", "y"), ("B", "x")], columns=("state", "region"))
    mixed = {"model": "ets", "name": "mixed", "levels": {"state": "arima", "total": "theta"}}
    project = Project(tmp_path)
    project.jobs(
        {"sales": (frame, {"structure": "state / region", "models": [mixed]})},
        foresum_dask_scheduler=cluster.scheduler_address,
    )
    before = cluster.scheduler.transition_counter

    project.dbt("run")

    assert cluster.scheduler.transition_counter > before
    fits = project.rows("fits", "sales", span=1, model="mixed")
    assert [name[:3] for name in fits["fitted_model"]] == ["ARI", "ETS", "ETS", "ARI", "ETS", "The"]
    local = fit_one([build("ets")], Task(frame["sales"].to_numpy()[:60], 12, 12))
    assert fits["aicc"][1] == pytest.approx(local.aicc)


def test_a_malformed_scheduler_address_names_the_setting():
    with (
        pytest.raises(ForesumError, match="foresum_dask_scheduler"),
        open_executor(scheduler="nope://"),
    ):
        pass


@pytest.mark.parametrize(("terminal", "shown"), [("1", "━"), ("0", "fitting: 2 of 4")])
def test_long_work_shows_a_bar_on_a_terminal_and_lines_in_a_log(tmp_path, terminal, shown):
    code = """
import dbt.adapters.duckdb
from foresum import console
console._SECONDS_BETWEEN_LINES = console._SECONDS_BEFORE_BAR = 0
with console.progress("fitting", 4) as advance:
    advance(2)
"""

    assert shown in run_python(code, tmp_path, TTY_COMPATIBLE=terminal, TERM="xterm")


def test_a_cluster_without_workers_is_given_up(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("foresum.runtime.cluster.PATIENCE", 1.5)
    with (
        LocalCluster(n_workers=0, dashboard_address=None, host="127.0.0.1") as empty,
        pytest.raises(ForesumError, match="has no workers"),
        open_executor(scheduler=empty.scheduler_address),
    ):
        pass


def test_a_cluster_that_dies_in_mid_run_is_given_up(monkeypatch):
    import time

    from distributed import LocalCluster

    monkeypatch.setattr("foresum.runtime.cluster.PATIENCE", 1.5)
    dying = LocalCluster(
        n_workers=1, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    )
    with open_executor(scheduler=dying.scheduler_address) as executor:
        found = Workers(executor).map(time.sleep, [(0,)] + [(0.5,)] * 100)
        next(found)
        dying.close()

        with pytest.raises(ForesumError, match="stopped answering"):
            list(found)


def test_workers_of_another_version_are_refused(cluster, monkeypatch):
    monkeypatch.setattr("foresum.runtime.cluster.version", lambda name: "9.9")

    with (
        pytest.raises(ForesumError, match="same version"),
        open_executor(scheduler=cluster.scheduler_address),
    ):
        pass


@pytest.mark.long
def test_origins_that_overlap_on_threads_or_a_cluster_give_what_one_after_another_does(cluster):
    rows = sales([f"shop {i}" for i in range(90)], count=120)
    spread = {"foresum_threads": 3, "foresum_dask_scheduler": cluster.scheduler_address}

    with Client(cluster, set_as_default=False) as client, get_task_stream(client) as tasks:
        one, *others = (
            Built(rows, variables=own, backtest=True).rows("backtests", method="wls_var")
            for own in ({"foresum_threads": 1}, {"foresum_threads": 3}, spread)
        )

    assert one["origin"].n_unique() == 4
    for other in others:
        assert_frame_equal(one, other, check_row_order=False, check_exact=True)
    assert len(tasks.data) > 5 * 9  # for each origin, nine batches of fits, and its preparation
