"""`foresum.forecast` on frames, and the workbook."""

from datetime import date, datetime

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from openpyxl import Workbook, load_workbook

import foresum
from engine import Built
from foresum.errors import ForesumError
from project import BIN, months, query, run, sales

NASTY = '=HYPERLINK("x")<b>\x07'
ROWS = sales([("007", NASTY), ("007", "Elm"), ("1/2", "Oak")], 65, ("region", "shop"))
JOB = {"time_column": "day", "value_column": "sales", "structure": "region / shop", "horizon": 7}
PLAN = pl.DataFrame({"grain": "year", "period": "2020", "value": 5000.0, "name": "=budget"})


@pytest.fixture(scope="module")
def result():
    return foresum.forecast(ROWS, **JOB, targets=PLAN, unit="crates", backtest={"origins": 2})


def test_it_gives_what_the_pipeline_does(result):
    expected = Built(ROWS, **JOB).rows("forecasts")

    found = result.forecasts.sort("series_id", "period", "grain")

    assert found.columns[:2] == ["region", "shop"]
    assert found["forecast"].equals(expected.sort("series_id", "period", "grain")["forecast"])
    assert "wape" in result.accuracy["metric"]
    assert result.components["value"].sum() == pytest.approx(
        found.filter(grain="month")["forecast"].sum()
    )
    assert result.problems.columns == ["job", "severity", "kind", "series_id", "message"]
    assert result.table("targets")["name"].item() == "=budget"


@pytest.mark.parametrize("kind", ["pandas", "pandas by periods", "arrow", "lazy"])
def test_tables_come_back_as_they_were_given(kind):
    pandas = ROWS.to_pandas()
    by_periods = pandas.assign(day=pandas["day"].dt.to_period("M")).set_index(["day", "shop"])
    given = {
        "pandas": pandas,
        "pandas by periods": by_periods,
        "arrow": ROWS.to_arrow(),
        "lazy": ROWS.lazy(),
    }[kind]

    found = foresum.forecast(
        given, **JOB | {"horizon": np.int64(1)}, model="naive", method="bottom_up", backtest=False
    ).forecasts

    assert isinstance(found, {"arrow": pa.Table, "lazy": pl.DataFrame}.get(kind, type(pandas)))
    total = pl.DataFrame(found).filter(series_id="total", grain="month")["forecast"].item()
    assert total == pytest.approx(ROWS.filter(day=date(2020, 5, 1))["sales"].sum())


def test_a_blank_beside_numbered_labels_means_all_of_them():
    rows = sales(["1", "2"]).with_columns(pl.col("shop").cast(int)).to_pandas()
    plan = pl.DataFrame({"shop": [1, None], "grain": "year", "period": "2020", "value": 1.5})
    with_a_blank_row = pl.concat([plan, plan.clear(1)]).to_pandas()
    keys = JOB | {"structure": "shop", "horizon": 12, "model": "naive", "backtest": False}

    for given in (with_a_blank_row, plan.with_columns(shop=pl.Series(["1", ""]))):
        found = foresum.forecast(rows, targets=given, **keys).table("targets")
        assert set(found["series_id"]) == {"shop=1", "total"}


def test_it_shows_plots_and_reports_itself(result, tmp_path):
    figure = result.plot("region=007", "quarter")

    quarters = result.forecasts.filter(series_id="region=007", grain="quarter")
    assert list(figure.data[-1].y) == quarters["forecast"].to_list()
    assert "Forecasts of the total" in repr(result)
    assert len(repr(result).splitlines()) < 30
    assert "<td>=budget</td>" in result._repr_html_()
    assert "Will we make" in result.report(tmp_path / "a/report.html").read_text()


@pytest.mark.parametrize(
    ("frame", "more", "message"),
    [
        ("sales.csv", {}, "must be a pandas, polars or Arrow table"),
        (ROWS, {"overrides": "plan.csv"}, "must be a pandas, polars or Arrow table"),
        (ROWS, {"horizn": 3}, "Did you mean 'horizon'"),
        (ROWS.drop("shop"), {}, "unknown column 'shop'"),
    ],
)
def test_mistakes_are_named(frame, more, message):
    with pytest.raises(ForesumError, match=message):
        foresum.forecast(frame, **JOB | more)


def test_the_workbook_has_each_level_with_periods_across_and_text_as_text(result, tmp_path):
    book = load_workbook(result.report(tmp_path / "plan.xlsx"))

    assert book.sheetnames == ["Summary", "Total", "region", "region - shop"]
    sheet = book["region - shop"]
    _, _, kinds, periods, nasty, elm, _ = sheet.iter_rows(values_only=True)
    assert kinds[2:] == (*["Actual"] * 12, *["Forecast"] * 7, "Actual", "Part actual")
    assert (periods[14], periods[-1]) == (datetime(2020, 6, 1), "2020")
    assert (nasty[:2], elm[:2]) == (("007", NASTY.replace("\x07", "\ufffd")), ("007", "Elm"))
    own = result.forecasts.filter(shop="Elm", grain="month")["forecast"]
    assert elm[2:21] == pytest.approx([*ROWS.filter(shop="Elm")["sales"][-12:], *own])
    assert elm[-1] == pytest.approx(sum(elm[9:21]))
    assert (sheet.freeze_panes, sheet["C5"].number_format) == ("C5", "#,##0")
    assert sheet["N5"].fill.fgColor != sheet["O5"].fill.fgColor
    assert not any(cell.data_type == "f" for own in book for row in own for cell in row)


def test_the_command_takes_its_own_columns_as_drivers_and_sheets_as_tables(tmp_path):
    on = np.random.default_rng(0).random(63) < 0.3
    on[60:] = [False, True, False]
    rows = pl.concat(
        pl.DataFrame({"day": months(63), "shop": shop, "promotion": own * 1}).with_columns(
            sales=pl.when(pl.col("day") < date(2020, 1, 1)).then(100 + 50 * pl.col("promotion"))
        )
        for shop, own in (("a", on & False), ("b", on))
    )
    rows.write_csv(tmp_path / "sales.csv")
    book = Workbook()
    for line in (
        ["Our budget"],
        [],
        ["shop", "grain", "period", "value"],
        ["b", "quarter", date(2020, 1, 1), 300],
    ):
        book.active.append(line)
    book.create_sheet("Notes").append(["ask Sales"])
    book.save(tmp_path / "plan.xlsx")
    command = [BIN / "foresum", "forecast", "sales.csv", "--time", "day", "--value", "sales"]
    command += ["--structure", "shop", "--horizon", 3, "--drivers", "promotion", "--targets"]

    assert "as in 'plan.xlsx#Notes'" in run([*command, "plan.xlsx"], tmp_path, ok=False)
    run([*command, "plan.xlsx#Sheet"], tmp_path)
    run([BIN / "foresum", "export", "--output", "out.xlsx"], tmp_path)

    database = tmp_path / "warehouse.duckdb"
    ahead = query(database, "from sales_leaves where shop = 'b' and forecast > 0 order by period")
    assert ahead["forecast"].to_list() == pytest.approx([100, 150, 100], rel=0.03)
    assert not query(database, "from foresum_coefficients")["term"].str.contains("squared").any()
    rows = list(load_workbook(tmp_path / "out.xlsx")["Summary"].iter_rows(values_only=True))
    assert next(row for row in rows if row[0] == "target")[1:4] == ("b", "Q1 2020", 300)


def test_a_table_can_be_its_own_drivers():
    price = np.tile(np.random.default_rng(0).uniform(1, 2, 60), 2)
    rows = sales(["a", "b"]).with_columns(pl.col("sales") / price, price=price, kind=pl.lit("x"))
    rows = pl.concat([rows, rows.with_columns(kind=pl.lit("y"), price=5.0)])

    own = Built(rows, drivers=["price"], where={"kind": "x"})

    table = {"table": "prices", "columns": {"price": "mean"}}
    apart = Built(rows, {"prices": rows.filter(kind="x")}, drivers=table, where={"kind": "x"})
    assert own.rows("forecasts").equals(apart.rows("forecasts"))
