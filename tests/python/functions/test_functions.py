"""The SQL functions, on a real DuckDB connection and on dbt's."""

import gc
from concurrent.futures import ThreadPoolExecutor

import duckdb
import numpy as np
import polars as pl
import pytest

import foresum
from fitting import fit_alone
from foresum.forecasters.ets.model import Ets
from foresum.forecasters.series import Task
from foresum.functions.registration import FORECAST_ARGUMENTS
from foresum.jobs.settings import Settings
from project import Project, job, run_python, sales, seasonal
from reconcile.test_reference import BASE, EXPECTED, KEYS, RESIDUALS

NIGHTS = sales(
    [("A", "x"), ("A", "y"), ("B", None), (None, "x")], count=65, columns=("state", "level")
)
CALL = "time_column := 'day', value_column := 'sales', structure := 'state / level', horizon := 12"
PINS = pl.DataFrame({"state": "A", "grain": "year", "period": 2020, "value": 3e3, "pinned": True})


@pytest.fixture(scope="module")
def db():
    with foresum.connect() as connection:
        for name, frame in {
            "nights": NIGHTS,
            "base": BASE,
            "residuals": RESIDUALS,
            "pins": PINS,
        }.items():
            connection.register("frame", frame)
            connection.execute(f"create table {name} as from frame")
        yield connection


def test_forecast_series_gives_the_models_own_forecasts_and_intervals(db):
    found = db.sql(
        """select state, level,
        unnest(forecast_series(list(sales order by day), 12, 24, model := 'ets'), recursive := true)
        from nights group by state, level"""
    ).pl()

    expected = fit_alone(Ets(), Task(seasonal(65, 1, 150.0), 12, 24))
    own = found.filter(state="A", level="y")
    assert own["step"].to_list() == list(range(1, 25))
    np.testing.assert_allclose(own[:, 3:8].to_numpy().T, [expected.mean, *expected.bounds])
    assert len(found) == 4 * 24


def test_forecast_series_takes_options_holes_and_nothing_at_all(db):
    rows = db.sql(
        """select forecast_series(v, 1, h, model := {model: 'moving_average', "window": 3}) from
        (values ([null, 1, null, 5], 2), (null, 1), ([], 1), ([null], 1), ([7, 7], 1)) as t(v, h)"""
    ).fetchall()

    assert [row and [step["forecast"] for step in row] for (row,) in rows] == [
        [3, 3],
        None,
        None,
        None,
        [7],
    ]
    assert rows[0][0][0]["fallback_reason"] == "1 NULL(s) were interpolated"


def test_forecast_series_sets_a_spike_aside_by_default(db):
    values = seasonal(60) * np.where(np.arange(60) == 52, 20, 1)

    [(steps,)] = db.sql("select forecast_series(?, 12, 12)", params=[values.tolist()]).fetchall()

    np.testing.assert_allclose([step["forecast"] for step in steps], seasonal(72)[60:], rtol=0.15)


def test_forecast_series_keeps_rows_apart_across_batches(db):
    wrong = db.sql(
        """select count(*) from
        (select i, forecast_series([1, i], 1, 1 + i % 3, model := 'naive') as f
        from range(5000) as t(i)) where f[-1].forecast != i or len(f) != 1 + i % 3"""
    )

    assert wrong.fetchall() == [(0,)]


def test_forecast_table_equals_a_dbt_job_and_works_inside_dbt(db, tmp_path):
    project = Project(tmp_path, plugin=True)
    project.table("nights", NIGHTS)
    project.table("pins", PINS)
    project.configure(
        {"nights": job("nights", structure="state / level", models=None, overrides="pins")}
    )
    project.write("models/of_job.sql", "{{ foresum.forecast_view('nights') }}")
    call = (
        f"forecast_table('{{{{ ref('nights') }}}}', {CALL}, overrides := '{{{{ ref('pins') }}}}')"
    )
    project.write(
        "models/of_function.sql", f"{{{{ config(materialized='table') }}}} select * from {call}"
    )
    project.dbt("run")

    outside = db.sql(f"from forecast_table('nights', {CALL}, overrides := 'pins')").pl()

    assert outside.columns[:6] == ["state", "level", "grain", "period", "forecast", "lo_80"]
    keys, numbers = ["state", "level", "grain", "period"], ["forecast", "lo_80", "hi_95"]
    expected = project.sql("from of_job where forecast is not null").sort(keys)
    for found in (outside.sort(keys), project.sql("from of_function").sort(keys)):
        assert found[keys].equals(expected[keys])
        np.testing.assert_allclose(found[numbers], expected[numbers], rtol=1e-6)


def test_forecast_table_takes_every_job_key_and_logs_its_warnings(db, caplog):
    db.sql(f"from forecast_table('nights', {CALL}, model := 'naive', backtest := false)").fetchall()

    assert caplog.text.count("(missing)") == 2
    assert set(Settings.model_fields) ^ set(FORECAST_ARGUMENTS) == {
        "input",
        "model",
        "method",
    }


def test_reconcile_table_returns_the_same_rows_and_columns_reconciled(db):
    db.execute("""create view "my base's" as select *, 'x' as rows, 1 as original from base""")

    found = db.sql(
        """from reconcile_table('"my base''s"', structure := 'region / city * channel',
        method := 'ct_block_shrink', residuals := 'residuals')"""
    ).pl()

    assert found.columns == [*BASE.columns, "rows", "original"]
    assert found[KEYS].equals(BASE[KEYS])
    both = found.join(EXPECTED.filter(method="ct_block_shrink"), on=KEYS, nulls_equal=True)
    np.testing.assert_allclose(both["forecast"], both["forecast_right"], atol=1e-5, rtol=0)


def test_reconcile_table_takes_history_pins_and_non_negativity(db):
    db.execute(
        """create table small as select *, 1 as period from
        (values (null, 10, false), ('a', 1, false), ('b', 20, false)) as t(leaf, forecast, pinned);
        create view firm as select * replace (leaf is null as pinned) from small;
        create table past as from (values ('a', 0, 1.0), ('b', 0, 4.0)) as t(leaf, period, value)"""
    )

    def forecasts(table, options):
        rows = db.sql(
            f"select forecast from reconcile_table('{table}', structure := 'leaf', {options})"
        )
        return [value for (value,) in rows.fetchall()]

    assert forecasts("small", "method := 'ols', non_negative := true") == pytest.approx([15, 0, 15])
    assert forecasts("firm", "method := 'ols', non_negative := true") == pytest.approx([10, 0, 10])
    top_down = "method := 'top_down_average_proportions', history := 'past'"
    assert forecasts("small", top_down) == pytest.approx([10, 2, 8])


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        (
            "select forecast_series([1, 2], 1, 0)",
            "horizon must be a whole number from 1 to 1,000, not 0",
        ),
        ("select forecast_series([1, 2], 1.5, 1)", "season_length must be a whole number"),
        ("select forecast_series([1, 'nan'::double], 1, 1)", "NaN or infinity"),
        ("select forecast_series([1], 1, 1, model := 'arma')", "Did you mean 'arima'"),
        ("select forecast_series([1], 1, 1, model := 'tvp')", "use forecast_table"),
        ("from forecast_table('nights', horizon := 3)", "time_column is missing"),
        (f"from forecast_table('nights', {CALL.replace('sales', 'sale')})", "Did you mean 'sales'"),
        (f"from forecast_table('nights', {CALL}, grain := 'day')", "Set grain to month"),
        (f"with none as (from nights limit 0) from forecast_table('none', {CALL})", "no rows"),
        ("from reconcile_table('base', structure := 'region / city * channel')", "wls_struct"),
        ("from reconcile_table('base')", "structure must be given"),
    ],
)
def test_a_mistake_reaches_the_analyst_as_one_line(db, sql, message):
    with pytest.raises(duckdb.Error, match=message) as caught:
        db.sql(sql).fetchall()

    assert str(caught.value).startswith(
        ("Invalid Input Error: forecast_", "Invalid Input Error: reconcile_")
    )
    assert "\n" not in str(caught.value)


def test_the_metrics_are_stored_and_need_no_python(tmp_path):
    foresum.connect(tmp_path / "metrics.duckdb").close()

    with duckdb.connect(tmp_path / "metrics.duckdb", read_only=True) as plain:
        found = plain.sql(
            """select mape(a, f), wape(a, f), rmse(a, f), mae(a, f), bias(a, f),
            mape(0, f), wape(0, f)
            from (values (10, 12), (0, 1), (20, 16), (null, 5)) as t(a, f)"""
        ).fetchall()[0]
        foresum.register(plain)

    assert found == pytest.approx((20, 700 / 30, 7**0.5, 7 / 3, -1 / 3, None, None))


def test_registering_again_or_on_a_second_connection_is_safe(tmp_path):
    code = """
import gc, foresum
first = foresum.register(foresum.connect("shared.duckdb"))
second = foresum.connect("shared.duckdb")
first.close(); del first; gc.collect()
print(*second.sql("select forecast_series([1, 2], 1, 1, model := 'naive')[1].forecast").fetchall())
"""

    assert run_python(code, tmp_path).strip() == "(2.0,)"


def test_a_drivers_month_under_way_is_not_taken_for_the_whole_month(db):
    db.execute(
        """create table ads as select range::date as day, 10 + hash(range) % 5 as spend,
        3 * spend as sales
        from range(date '2021-01-01', date '2024-01-11', interval 1 day)"""
    )

    [(january,)] = db.sql(
        """select forecast from forecast_table('ads', time_column := 'day', value_column := 'sales',
        horizon := 1, grain := 'month', model := 'static_regression', method := 'bottom_up',
        backtest := false, drivers := {'table': 'ads', 'columns': {spend: 'sum'}})"""
    ).fetchall()

    assert january == pytest.approx(31 * 36, rel=0.1)


def test_a_misnamed_dimension_does_not_pin_the_total(db):
    db.execute("create table misnamed as select * rename (state as territory) from pins")

    with pytest.raises(duckdb.Error, match="'territory' and none called 'state'"):
        db.sql(f"from forecast_table('nights', {CALL}, overrides := 'misnamed')").fetchall()


def test_calls_from_several_threads_keep_apart_and_leave_the_process_as_it_was(db):
    def total(factor):
        with foresum.connect() as own:
            own.register("rows", NIGHTS.with_columns(pl.col("sales") * factor))
            call = f"forecast_table('rows', {CALL}, model := 'naive')"
            return own.sql(f"select sum(forecast) from {call}").fetchall()[0][0] / factor

    before = gc.get_threshold()

    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(total, range(1, 7)))

    assert found == pytest.approx([total(1)] * 6)
    assert gc.get_threshold() == before


def test_the_default_job_imports_none_of_the_slow_libraries(tmp_path):
    NIGHTS.write_parquet(tmp_path / "nights.parquet")
    code = f"""
import sys, foresum
db = foresum.connect()
db.execute("create view nights as from 'nights.parquet'")
assert db.sql("from forecast_table('nights', {CALL})").fetchall()
print("|", *sorted(sys.modules))
"""

    imported = set(run_python(code, tmp_path).split("|")[-1].split())

    assert "foresum.forecasters.auto.auto" in imported
    assert not imported & {"pandas", "statsforecast", "statsmodels", "scipy.stats", "plotly", "dbt"}
