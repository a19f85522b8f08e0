"""The command line, as a process."""

import sys

import polars as pl
import pytest

from project import BIN, query, run, sales

FORESUM = BIN / "foresum"
SALES = sales(["=1+1", "[red]a[/]", "Café"])
BASICS = ["--time", "day", "--value", "sales", "--structure", "shop", "--horizon", "6"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    SALES.head(-1).write_csv(folder / "my sales.csv")
    SALES.with_columns(pl.col("day").dt.strftime("%d/%m/%Y")).write_csv(folder / "doubtful.csv")
    return folder


def test_forecast_prints_and_writes_the_results(folder):
    flags = ["--model", "seasonal_naive,naive", "--method", "bottom_up", "--backtest", "2"]
    flags += ["--set", "gaps=interpolate", "--db", "out/x.duckdb", "--output", "out/x.csv"]

    output = run([FORESUM, "forecast", "my sales.csv", *BASICS, *flags], folder)

    january = SALES.filter(day=pl.date(2019, 1, 1))["sales"].sum()
    assert f" {january:.4g} " in output.split("2020-01-01")[1]
    assert all(part in output for part in ("coverage_80", "shop=Café", "held at its last value"))
    written = pl.read_csv(folder / "out/x.csv")
    assert set(written["shop"]) == {None, "'=1+1", "[red]a[/]", "Café"}
    assert written["forecast"][0] == pytest.approx(january)
    assert (
        query(
            folder / "out/x.duckdb", "select count(distinct origin) from foresum_backtests"
        ).item()
        == 2
    )


def test_calendar_keys_are_flags_and_a_table_is_a_file(folder):
    (folder / "fairs.csv").write_text("event,period\nfair,2017-05\nfair,2020-02\n")
    flags = ["--holidays", "NO,AU-NSW", "--events", "fairs.csv", "--ignore", "2016-01,2016-05"]

    output = run([FORESUM, "forecast", "my sales.csv", *BASICS, *flags, "--no-clean"], folder)

    assert "6 period(s) of 3 series were set aside as ignored" in output
    assert "fair" in query(folder / "warehouse.duckdb", "from foresum_coefficients")["term"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["forecast", "absent.csv", *BASICS], "there is no file at"),
        (["forecast", "my sales.csv", *BASICS, "--model", "arma"], "Did you mean 'arima'"),
        (["forecast", "my sales.csv", *BASICS, "--value", "sale"], "Did you mean 'sales'"),
        (["forecast", "my sales.csv", *BASICS, "--output", "my sales.csv"], "would overwrite"),
        (["forecast", "my sales.csv", *BASICS, "--set", "spans=[1"], "is not YAML"),
        (["forecast", "doubtful.csv", *BASICS], "Set day_first"),
        (["sql", "select nothing"], "nothing"),
        (["report", "--db", "absent.duckdb"], "there is no database at"),
        (["init", ".", "--upgrade"], "was not made by foresum init"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_gets_a_message_and_a_failing_exit(folder, arguments, message):
    output = run([FORESUM, *arguments], folder, ok=False)

    assert output.startswith("Error: ")
    assert message in output
    assert "Traceback" not in output


def test_sql_has_the_functions_and_shows_text_as_text(tmp_path):
    call = "select '[red]x' as a, forecast_series([1, 5], 1, 1, model := 'naive')[1].forecast as b"

    assert run([FORESUM, "sql", call], tmp_path).split()[-2:] == ["[red]x", "5"]
    assert (
        run([FORESUM, "sql", "--csv", "select '@x' as a, -1 as a"], tmp_path) == "a,a_1\n'@x,-1\n"
    )
    assert not list(tmp_path.iterdir())


@pytest.mark.long
def test_init_makes_a_project_that_builds_and_will_not_overwrite_it(tmp_path):
    run([FORESUM, "init", "shop"], tmp_path)

    run([BIN / "dbt", "build"], tmp_path / "shop")

    stores = query(tmp_path / "shop/published/forecasts.duckdb", "select distinct store from sales")
    assert set(stores["store"]) == {None, "Alder", "Birch", "Elm"}
    assert "nothing was written" in run([FORESUM, "init", "shop"], tmp_path, ok=False)
    stale = tmp_path / "shop/packages/foresum/macros/stale.sql"
    stale.touch()
    run([FORESUM, "init", "shop", "--upgrade"], tmp_path)
    assert not stale.exists()


def test_help_imports_nothing_heavy(tmp_path):
    lines = run([sys.executable, "-X", "importtime", FORESUM, "--help"], tmp_path).splitlines()

    imports = [line.split()[-1] for line in lines if line.startswith("import time:")]
    assert "typer" in imports
    assert not {"duckdb", "numpy", "polars", "dbt", "pydantic"} & set(imports)


def test_csv_guards_a_formula_after_spaces_and_writes_lists_as_sql_does(tmp_path):
    sql = "select ' =2+2' as a, [1, null] as b, {'d': date '2020-01-02'} as c"

    output = run([FORESUM, "sql", "--csv", sql], tmp_path)

    assert output.splitlines()[1] == """' =2+2,"[1, NULL]",{'d': 2020-01-02}"""
