"""Input that must be refused: the message names the job, the cause and the fix."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from project import Project, query, sales

PLAIN = sales(["a", "b"])


def with_cell(column, value, frame=PLAIN):
    return frame.with_columns(
        pl.when(pl.int_range(pl.len()) == 3).then(pl.lit(value)).otherwise(column).alias(column)
    )


UNREADABLE = {
    "nan": (with_cell("sales", np.nan), {}, "'nan' for shop=a at 2015-04-01"),
    "infinite": (with_cell("sales", np.inf), {}, "'inf' for shop=a at 2015-04-01"),
    "text": (with_cell("sales", "n/a", PLAIN.cast({"sales": pl.String})), {}, "'n/a' for shop=a"),
    "empty": (PLAIN.clear(), {}, "no rows with a value"),
    "no_date": (with_cell("day", None), {}, "no date or period: '' in 1 row(s)"),
    "ambiguous": (PLAIN.with_columns(pl.col("day").dt.strftime("%d/%m/%Y")), {}, "Set day_first"),
    "typo": (with_cell("day", date(217, 4, 1)), {}, "between 0217-04-01 and 2015-01-01"),
    "subtotals": (with_cell("day", "2015", PLAIN.cast({"day": pl.String})), {}, "Remove subtotals"),
    "fiscal": (
        PLAIN.head(2).with_columns(day=pl.Series(["2001-02", "2002-03"])),
        {},
        "fiscal years",
    ),
    "uneven": (with_cell("day", date(2015, 4, 20)), {}, "unevenly spaced"),
    "one_date": (PLAIN.head(1), {}, "set grain"),
    "too_fine": (PLAIN, {"grain": "day"}, "Set grain to month or coarser"),
}
UNUSABLE = {
    "gaps": (PLAIN.head(110), {"gaps": "error"}, "shop=b lacks 10"),
    "no_year": (PLAIN.head(5), {"grain": "year"}, "covers no whole year"),
    "many": (PLAIN, {"limits": {"series": 2}}, "3 series, over the limit of 2"),
    "large": (PLAIN, {"limits": {"cells": 100}}, "raise limits.cells"),
}


MISNAMED = {"misnamed": (PLAIN, {"structure": "shops"}, "column 'shops'. Did you mean 'shop'?")}
CASES = UNREADABLE | UNUSABLE | MISNAMED
QUICK = {"models": ["naive"], "backtest": False}
TABLES = ("series", "history", "forecasts", "quantiles", "vintages")


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    """Every job runs well, and then all but one are spoilt."""
    project = Project(tmp_path_factory.mktemp("bad"))
    project.jobs(dict.fromkeys(["good", *CASES], (PLAIN.head(119), QUICK)))
    project.dbt("run")
    project.before = {name: [project.rows(t, name) for t in TABLES] for name in CASES}
    spoilt = {name: (frame, QUICK | settings) for name, (frame, settings, _) in CASES.items()}
    project.jobs({"good": (sales(["a", "b"], 61), QUICK)} | spoilt, foresum_publish_path="p.duckdb")
    project.log = project.dbt("run", ok=False)
    return project


@pytest.mark.parametrize("name", CASES)
def test_bad_rows_are_named_and_the_job_keeps_its_last_results(shop, name):
    message, [status] = CASES[name][2], shop.rows("status", name).to_dicts()

    assert any(f"Job '{name}': " in line and message in line for line in shop.log.splitlines())
    assert (status["succeeded"], status["origin"]) == (False, date(2019, 12, 1))
    assert message in status["error"]
    assert status["results_at"] < status["run_at"]
    for table, before in zip(TABLES, shop.before[name], strict=True):
        assert sorted(shop.rows(table, name).rows(), key=str) == sorted(before.rows(), key=str)


def test_the_good_job_is_published_beside_the_others_last_results(shop):
    origins = query(shop.folder / "p.duckdb", "select distinct job, origin from foresum_forecasts")

    assert dict(origins.rows()) == dict.fromkeys(CASES, date(2019, 12, 1)) | {
        "good": date(2020, 1, 1)
    }
    assert len(query(shop.folder / "p.duckdb", "from misnamed where shop = 'a'")) > 60
    assert "Job 'nan': FAILED, and keeps its results from 2019-12-01" in shop.log
    assert "Traceback" not in shop.log
