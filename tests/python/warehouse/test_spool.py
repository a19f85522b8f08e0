"""Rows that pass through the disk on their way to DuckDB."""

from pathlib import Path

import pytest
from polars.testing import assert_frame_equal

from engine import Built
from foresum.errors import ForesumError
from foresum.warehouse import spool
from foresum.warehouse.stages import backtests
from project import sales

DATA = sales(["a", "b", "c"])
TABLES = "forecasts", "backtests", "accuracy", "significance", "fits", "quantiles", "components"


def test_a_job_too_large_for_memory_gives_the_same_tables(monkeypatch):
    small = Built(DATA, backtest=True)
    monkeypatch.setattr(spool, "BYTES_IN_MEMORY", 300)
    monkeypatch.setattr(spool, "_ROWS_AT_ONCE", 40)
    monkeypatch.setattr(backtests, "_SERIES_AT_ONCE", 3)

    large = Built(DATA, backtest=True)

    for table in TABLES:
        own, expected = (
            built.session.sql(f"from {built.runner.build(f'foresum_{table}')} order by all").pl()
            for built in (large, small)
        )
        assert len(expected)
        assert_frame_equal(own, expected, abs_tol=1e-9)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_disk_that_fills_up_fails_the_job_with_the_way_out(monkeypatch):
    monkeypatch.setattr(spool, "BYTES_IN_MEMORY", 1000)
    monkeypatch.setattr(spool, "TemporaryFile", lambda: Path("/dev/full").open("w+b", 0))  # noqa: SIM115

    with pytest.raises(ForesumError, match="TMPDIR"):
        Built(DATA)
