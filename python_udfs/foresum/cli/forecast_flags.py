"""The flags of `foresum forecast`. Most are a job's keys, under the same names."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from foresum.cli import options
from foresum.cli.options import WAREHOUSE, Database, Input, of_file, path_option

EXAMPLES = """Examples:

foresum forecast sales.csv --time month --value units --structure 'region / store' --horizon 12

foresum forecast sales.xlsx --time day --value units --holidays US --until year_end
--targets budget.csv --output plan.xlsx"""


def _flag(panel: str | None, help: str, *names: str) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=panel, show_default=False)


_basics, _plan = partial(_flag, None), partial(_flag, "What you know")
_data, _time = partial(_flag, "The data"), partial(_flag, "The calendar")
_method = partial(_flag, "The method")


def forecast(
    file: Input,
    time_column: Annotated[
        list[str], _basics("The column of dates. Repeat it for year and month.", "--time")
    ],
    value_column: Annotated[
        str, _basics("The column to forecast; any name if periods run across.", "--value")
    ],
    structure: Annotated[
        str,
        _basics("The columns to split by: / nests and * crosses, as in 'region / store * brand'."),
    ] = "",
    horizon: Annotated[int | None, _basics("How many periods ahead to forecast.")] = None,
    until: Annotated[
        str | None,
        _basics("In place of --horizon: a last period such as 2026-06, year_end or next_year_end."),
    ] = None,
    unit: Annotated[
        str | None, _basics("What the values count, such as 'thousand nights' or '$m'.")
    ] = None,
    across_time: Annotated[
        str | None,
        _basics("For a stock such as headcount: a quarter is its last or its mean value."),
    ] = None,
    per: Annotated[
        str | None, _basics("A second column to divide by, for a ratio such as revenue per night.")
    ] = None,
    name: Annotated[str | None, _basics("The job's name; the file's by default.")] = None,
    overrides: Annotated[
        str | None,
        _plan(
            "A file of your own numbers, with the structure's columns, grain, period, value "
            "and pinned. For one sheet of a workbook, write plan.xlsx#Sheet."
        ),
    ] = None,
    targets: Annotated[
        str | None,
        _plan("A file of budgets, with the structure's columns, grain, period, value and name."),
    ] = None,
    at_most: Annotated[
        str | None,
        _plan("A ceiling for each leaf and period, or a file laid out like the overrides."),
    ] = None,
    life_cycle: Annotated[
        str | None,
        _plan(
            "Lines that start or end, such as '[{shop: Oak, starts: 2025-03, like: {shop: Elm}}, "
            "{shop: Ash, ends: 2025-06}]', or a file of them."
        ),
    ] = None,
    holidays: Annotated[
        str | None, _plan("Whose holidays to allow for, such as AU, AU-NSW or HK,CN.")
    ] = None,
    events: Annotated[
        str | None,
        _plan(
            "Dated events, such as '{fair: [2023-05, 2024-05, 2025-05]}', or a file with event "
            "and period."
        ),
    ] = None,
    drivers: Annotated[
        str | None,
        _plan(
            "Columns that move the values, such as price,promotion. From another file: "
            "'{table: prices.csv, columns: {price: mean}}'."
        ),
    ] = None,
    scenarios: Annotated[
        str | None, _plan("A file of other futures for the drivers, with scenario and period.")
    ] = None,
    still_filling: Annotated[
        int | None,
        _data("How many of the latest periods have not finished loading. They are forecast."),
    ] = None,
    ignore: Annotated[
        list[str] | None, _data("Periods to leave out of the fitting, such as 2020-03..2021-09.")
    ] = None,
    where: Annotated[list[str] | None, _data("Read only these rows, as COLUMN=LABEL.")] = None,
    totals: Annotated[
        list[str] | None,
        _data("A label that is the sum of the others, as COLUMN=LABEL; or false for none."),
    ] = None,
    gaps: Annotated[
        str | None,
        _data("What a period with no row means: zero (the default), interpolate or error."),
    ] = None,
    clean: Annotated[
        bool | None, _data("Set aside spikes, shocks and closures before fitting. On by default.")
    ] = None,
    non_negative: Annotated[
        bool | None,
        _data("Keep forecasts from going below zero. By default, where history never has."),
    ] = None,
    grain: Annotated[
        str | None, _time("Sum the rows to hour, day, week, fortnight, month, quarter or year.")
    ] = None,
    year_start_month: Annotated[
        int | None, _time("The fiscal year's first month, such as 7 for July.")
    ] = None,
    week_start: Annotated[
        str | None, _time("The week's first day, such as sunday; monday by default.")
    ] = None,
    roll_up: Annotated[
        list[str] | None, _time("Also sum weeks to these, such as month,year.")
    ] = None,
    calendar: Annotated[
        str | None,
        _time(
            "4-4-5 periods, such as '{pattern: 445, rule: nearest, weekday: saturday, month: 1}'."
        ),
    ] = None,
    partial_periods: Annotated[
        str | None,
        _time(
            "For a first or last period that the rows cover in part: drop (the default) or keep."
        ),
    ] = None,
    time_zone: Annotated[
        str | None, _time("Whose days timestamps are counted in, such as Australia/Sydney.")
    ] = None,
    day_first: Annotated[
        bool | None, _time("How to read 01/02/2017.", "--day-first/--month-first")
    ] = None,
    season_length: Annotated[
        int | None, _time("Periods in a season, if not the grain's usual one.")
    ] = None,
    models: Annotated[
        list[str] | None,
        _method("Forecasters to try, such as ets,arima; auto by default.", "--models", "--model"),
    ] = None,
    methods: Annotated[
        list[str] | None,
        _method(
            "Ways to make forecasts add up, such as bottom_up,mint_shrink.", "--methods", "--method"
        ),
    ] = None,
    publish: Annotated[
        str | None,
        _method("best keeps the backtest's winner; otherwise the first model and method."),
    ] = None,
    backtest: Annotated[
        str | None,
        _method(
            "How many past dates to try it from (4), false, or such as '{origins: 8, step: 3}'."
        ),
    ] = None,
    intervals: Annotated[
        str | None,
        _method("How ranges are drawn, such as '{keep_paths: 500}' or '{quantiles: [0.5, 0.99]}'."),
    ] = None,
    fallback: Annotated[
        str | None, _method("The model for a series that the others cannot fit; ets by default.")
    ] = None,
    spans: Annotated[
        list[str] | None, _method("Lengths of sums to forecast too, such as 1,3,12.")
    ] = None,
    groups: Annotated[
        list[str] | None, _method("Columns whose series a vector model fits together.")
    ] = None,
    limits: Annotated[
        str | None, _method("Raise a limit on size, such as '{series: 2000000}'.")
    ] = None,
    more: Annotated[
        list[str] | None,
        _method("Any key of a job, as KEY=VALUE, such as --set gaps=interpolate.", "--set"),
    ] = None,
    db: Database = WAREHOUSE,
    output: Annotated[
        Path | None, path_option(help="Also write a .xlsx, .csv or .parquet.")
    ] = None,
    sheet: options.Sheets = None,
    range: options.Cells = None,
    header_rows: options.HeaderRows = None,
    time_format: options.TimeFormat = None,
    skip: options.Skip = None,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    missing: options.Missing = None,
    code_lengths: Annotated[list[str] | None, of_file("1,2,3 reads ABC as A / AB / ABC.")] = None,
) -> None:
    """Forecast one file, with no dbt project of your own. Lists are repeated or comma-separated."""
    keys = {k: v for k, v in locals().items() if k not in ("file", "name", "more", "db", "output")}
    from foresum.cli.flags import job_of
    from foresum.cli.forecast import forecast_file

    name = name or file.stem.strip("*?") or file.absolute().parent.name
    forecast_file(name, job_of(file, more, keys), db, output)
