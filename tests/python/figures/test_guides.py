"""The guides' examples as they are written, and each kind of job through dbt and the command."""

from datetime import date, datetime

import numpy as np
import polars as pl
import pytest
from openpyxl import load_workbook

import foresum
from figures.test_hours import calls
from figures.test_ratios import ROWS
from figures.test_stocks import STAFF
from project import BIN, Project, examples, query, run, sales

SHOPS = sales(["Elm", "Ash"])


@pytest.mark.parametrize("page", ["stocks", "ratios", "ceilings", "hours", "life-cycle"])
def test_a_guides_example_gives_what_it_shows(page):
    [sql], [shown] = (examples(f"docs/{page}.md", kind) for kind in ("sql", "text"))

    found = foresum.connect().sql(sql).pl()

    lines = shown.splitlines()
    assert lines[0].split() == found.columns
    cells = (
        [f"{x:,.0f}" if isinstance(x, float) else str(x or "") for x in row] for row in found.rows()
    )
    assert [line.split() for line in lines[2:]] == [" ".join(row).split() for row in cells]


@pytest.mark.long
def test_each_kind_of_job_is_built_tested_recorded_and_published(tmp_path):
    project, hours = (
        Project(tmp_path),
        calls(datetime(2024, 9, 1), datetime(2024, 10, 24, 10), "Europe/Berlin", 0.1),
    )
    project.table("most", pl.DataFrame({"shop": ["Elm"], "grain": "month", "value": 110}))
    project.table(
        "life", pl.DataFrame({"shop": ["Oak"], "starts": date(2020, 3, 1), "like": "Elm"})
    )
    for name in ("ratio", "hour"):
        project.write(f"models/my_{name}s.sql", f"{{{{ foresum.{name}_view('{name}') }}}}")
    cases = {
        "stock": (STAFF, {"across_time": "mean"}),
        "ratio": (ROWS, {"per": "nights"}),
        "shops": (SHOPS, {"at_most": "most", "life_cycle": "life"}),
        "hour": (hours, {"grain": "hour", "horizon": 168, "time_zone": "Europe/Berlin"}),
    }
    for held_back in (True, False):
        own = {
            name: (
                rows.filter(
                    pl.col("day").rank("dense", descending=True)
                    > held_back * (27 if name == "hour" else 1)
                ),
                keys | {"models": None},
            )
            for name, (rows, keys) in cases.items()
        }
        project.jobs(own, foresum_publish_path="out.duckdb", foresum_publish_parquet="parquet")
        project.dbt("build")

    copy = tmp_path / "out.duckdb"
    for name in ("ratio", "hour"):
        assert query(copy, f"from {name}_{name}s order by all").equals(
            project.sql(f"from my_{name}s order by all")
        )
    assert (
        query(
            copy,
            "select count(*) from hour_hours where shop is null and starts_at::date = '2024-10-27'",
        ).item()
        == 25
    )
    assert set(project.sql("from foresum_live_accuracy")["job"]) == set(cases)
    assert project.rows("vintages", "ratio")["denominator"].null_count() == 0
    assert (
        project.rows("forecasts", "shops", series_id="shop=Elm", grain="month")["hi_95"].max()
        == 110
    )
    assert project.rows("forecasts", "shops", series_id="shop=Oak", grain="year")["forecast"][0] > 0

    def by_actuals(name, grain):
        return project.rows("changes", name, series_id="total", cause="actuals", grain=grain)[
            "change"
        ][0]

    def missed(name, grain):
        said = (
            project.rows("vintages", name, series_id="total", grain=grain)
            .sort("origin", "period")
            .row(0, named=True)
        )
        return (
            project.rows("history", name, series_id="total", grain=grain, period=said["period"])[
                "value"
            ][0]
            - said["forecast"]
        )

    assert by_actuals("stock", "year") == pytest.approx(missed("stock", "month") / 12)
    assert by_actuals("hour", "week") == pytest.approx(missed("hour", "day"))
    assert "has not changed" in project.dbt("run")


@pytest.mark.long
def test_the_command_line_takes_the_keys_and_writes_ratios_and_hours(tmp_path):
    ROWS.write_csv(tmp_path / "stays.csv")
    calls(datetime(2024, 1, 1), datetime(2024, 2, 1)).write_csv(tmp_path / "calls.csv")
    (tmp_path / "life.csv").write_text(
        "shop,starts,like_shop,scale,ends\nc,2020-01,a,0.5,\nb,,,,2020-06\n"
    )
    command = [
        BIN / "foresum",
        "forecast",
        "--time",
        "day",
        "--value",
        "sales",
        "--structure",
        "shop",
    ]

    flags = [
        "--per",
        "nights",
        "--across-time",
        "mean",
        "--life-cycle",
        "life.csv",
        "--at-most",
        "30000",
    ]
    run([*command, "stays.csv", "--horizon", 12, *flags, "--output", "stays.xlsx"], tmp_path)
    run(
        [*command, "calls.csv", "--horizon", 48, "--grain", "hour", "--output", "out.parquet"],
        tmp_path,
    )

    rows = [*load_workbook(tmp_path / "stays.xlsx")["Ratios"].values]
    assert max(row[6] for row in rows if row[:2] == ("a", "month")) == 30000
    np.testing.assert_allclose([row[3] for row in rows if row[0] == "c"], 300, rtol=0.1)
    hours = pl.read_parquet(tmp_path / "out.parquet").filter(grain="hour", shop="a")
    assert len(hours) == 48
    assert hours["starts_at"][0] == datetime(2024, 2, 1, 1)
