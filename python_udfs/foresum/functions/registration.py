"""Put the SQL functions on a connection. The engine behind them is imported at their first call."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import duckdb
import pyarrow as pa

from foresum.errors import ForesumError, printable
from foresum.runtime.garbage import collecting_rarely

_BOUNDS = "lo_80 double, hi_80 double, lo_95 double, hi_95 double"
_STEP = f"step integer, forecast double, {_BOUNDS}, fitted_model varchar, fallback_reason varchar"
_FORECAST = (
    f"labels varchar[], grain varchar, period date, forecast double, {_BOUNDS}, "
    "actual_to_date double, series_id varchar, level varchar, model varchar, method varchar, "
    "scenario varchar, starts_at timestamp, denominator double, ratio double, "
    + _BOUNDS.replace("lo_", "ratio_lo_").replace("hi_", "ratio_hi_")
)

# Every job key; `model` and `method` are short for a list of one.
FORECAST_ARGUMENTS = (
    "time_column", "value_column", "structure", "horizon", "model", "method", "models", "methods",
    "fallback", "grain", "season_length", "spans", "publish", "non_negative", "gaps",
    "partial_periods", "year_start_month", "time_zone", "day_first", "backtest", "intervals",
    "overrides", "drivers", "groups", "limits", "scenarios", "holidays", "events", "ignore",
    "clean", "where", "totals", "week_start", "calendar", "roll_up", "unit", "until", "targets",
    "still_filling", "across_time", "per", "at_most", "life_cycle",
)  # fmt: skip
_RECONCILE_ARGUMENTS = {
    "structure": "null",
    "method": "'mint_shrink'",
    "residuals": "null",
    "history": "null",
    "non_negative": "false",
}


def is_defined(connection: duckdb.DuckDBPyConnection, function: str) -> bool:
    known = f"select 1 from duckdb_functions() where function_name = '{function}'"
    return bool(connection.sql(known).fetchall())


def add_functions(connection: duckdb.DuckDBPyConnection) -> None:
    """The Python functions, which every connection to the same database then shares."""
    if is_defined(connection, "foresum_query"):
        return
    options: dict[str, Any] = {"type": "arrow", "null_handling": "special"}
    for name, (function, parameters, result) in _FUNCTIONS.items():
        answer = connection.sqltype(f"struct(result {result}, mistake varchar)")
        types: Any = [connection.sqltype(kind) for kind in parameters] if parameters else None
        # Without side effects DuckDB may call a function while it plans, and then again.
        once = name != "foresum_query"
        connection.create_function(name, function, types, answer, side_effects=once, **options)


def add_wrappers(connection: duckdb.DuckDBPyConnection) -> None:
    """The public names. They are temporary, since they could not work in another client."""
    for statement in _wrappers():
        connection.execute(statement)


@cache
def _wrappers() -> list[duckdb.Statement]:
    """Parsed once, since dbt asks for them on a new cursor for every model."""
    forecast = dict.fromkeys(FORECAST_ARGUMENTS, "null")
    return duckdb.extract_statements(
        f"""
        create or replace temp macro foresum_checked(answer) as list_transform(
            [answer], lambda given: if(given.mistake is null, given.result, error(given.mistake))
        )[1];
        create or replace temp macro forecast_series(series, season_length, horizon, model := null)
        as foresum_checked(foresum_series_rows(
            cast(series as double[]), season_length, horizon, cast(to_json(model) as varchar)
        ));
        {_table_macro("forecast", "input", forecast)};
        {_table_macro("reconcile", "base", _RECONCILE_ARGUMENTS)};
        """
    )


def add_stored_macros(connection: duckdb.DuckDBPyConnection) -> None:
    """The metrics: in the database, or for this connection alone if that is read-only."""
    from foresum.warehouse.templates import macros

    locked = "from duckdb_databases() where database_name = current_database() and readonly"
    if not connection.sql(locked).fetchall():
        connection.execute(macros().stored_macros())
        return
    # A temporary macro would hide the user's own.
    stored = "select function_name from duckdb_functions() where not internal"
    taken = [name for (name,) in connection.sql(stored).fetchall()]
    connection.execute(
        macros().date_macro("temp macro") + macros().metric_macros("temp macro", taken)
    )


def _table_macro(verb: str, table: str, defaults: dict[str, str]) -> str:
    signature = ", ".join(f'"{name}" := {default}' for name, default in defaults.items())
    pairs = ", ".join(f"'{name}', \"{name}\"" for name in (table, *defaults))
    # Spelt out, because the argument of a table function cannot hold foresum_checked's lambda.
    answer = f"foresum_query('{verb}', cast(json_object({pairs}) as varchar))"
    query = f"if({answer}['mistake'] is null, {answer}['result'], error({answer}['mistake']))"
    head = f'{verb}_table("{table}", {signature})'
    return f"create or replace temp macro {head} as table from query({query})"


def _answer(public: str, module: str, name: str, *columns: pa.ChunkedArray) -> pa.Array:
    """A function's result or the user's mistake, as data: if raised, it would come with a stack."""
    count = len(columns[0])
    try:
        with collecting_rarely():
            result = getattr(import_module(f"foresum.functions.{module}"), name)(*columns)
        mistakes = pa.nulls(count, pa.string())
    except ForesumError as error:
        result, mistakes = pa.nulls(count), pa.array([printable(f"{public}: {error}")] * count)
    return pa.StructArray.from_arrays([result, mistakes], ["result", "mistake"])


def _series(values: Any, seasons: Any, horizons: Any, models: Any) -> pa.Array:
    columns = values, seasons, horizons, models
    return _answer("forecast_series", "series_function", "forecast_lists", *columns)


def _forecast(settings: Any, tables: Any) -> pa.Array:
    return _answer("forecast_table", "table_functions", "forecast_rows", settings, tables)


def _reconcile(arguments: Any, tables: Any) -> pa.Array:
    return _answer("reconcile_table", "table_functions", "reconcile_rows", arguments, tables)


def _query(verbs: Any, arguments: Any) -> pa.Array:
    verb = verbs[0].as_py()
    return _answer(f"{verb}_table", "table_functions", f"{verb}_query", arguments)


# Functions of this module, not closures: DuckDB goes on calling them after the connection that
# registered them has let go of them, and would crash if they had been collected.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], list[str] | None, str]] = {
    "foresum_series_rows": (
        _series,
        ["double[]", "double", "double", "varchar"],
        f"struct({_STEP})[]",
    ),
    "foresum_forecast_rows": (_forecast, None, f"struct({_FORECAST})[]"),
    "foresum_reconcile_rows": (_reconcile, None, "double[]"),
    "foresum_query": (_query, ["varchar", "varchar"], "varchar"),
}
