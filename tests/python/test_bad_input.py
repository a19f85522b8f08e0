"""Input that must be refused: the message names the job, the cause and the fix."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from foresum.errors import ForesumError
from foresum.warehouse.settings import Settings
from project import Project, job, sales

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


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("bad"))
    project.jobs({"good": (PLAIN, {})})
    project.dbt("run")
    return project


@pytest.mark.parametrize("cases", [UNREADABLE, UNUSABLE], ids=["unreadable", "unusable"])
def test_bad_rows_are_named_and_earlier_results_are_untouched(shop, cases):
    before = [shop.rows(table, "good") for table in ("series", "history", "forecasts")]
    shop.jobs({name: (frame, settings) for name, (frame, settings, _) in cases.items()})

    lines = shop.dbt("run", ok=False).splitlines()

    for name, (_, _, message) in cases.items():
        assert any(f"Job '{name}': " in line and message in line for line in lines), name
    after = [shop.rows(table, "good") for table in ("series", "history", "forecasts")]
    assert [frame.rows() for frame in after] == [frame.rows() for frame in before]


def test_an_unknown_column_names_the_nearest_without_a_stack(shop):
    shop.jobs({"sales": (PLAIN, {"structure": "shops"})})

    log = shop.dbt("run", ok=False)

    assert "Job 'sales': unknown column 'shops'. Did you mean 'shop'?" in log
    assert "Traceback" not in log


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"horizn": 3}, "unknown key 'horizn'. Did you mean 'horizon'"),
        ({"time_column": None}, "time_column is missing"),
        ({"horizon": 0}, "horizon cannot be 0: it should be greater than 0"),
        ({"horizon": True}, "horizon must be a number"),
        ({"horizon": 10**9}, "raise limits.horizon"),
        ({"grain": "monthly"}, "'month'"),
        ({"input": {"source": "nights"}}, "source: raw.nights"),
        ({"models": ["etts"]}, "unknown model 'etts'. Did you mean 'ets'"),
        ({"models": [{"model": "ets", "from": "AAA"}]}, "Did you mean 'form'"),
        ({"models": [{"model": "ets", "form": "AXA"}]}, "as in AAdA"),
        ({"models": ["ets", {"model": "ets", "form": "AAA"}]}, "Tell them apart with a name"),
        ({"models": [{"model": "ets", "levels": {"shops": "naive"}}]}, "Did you mean 'shop'"),
        ({"methods": ["mint"]}, "unknown method 'mint'"),
        ({"methods": ["ols+thief_var"]}, "the first must be one of thief_ols"),
        ({"methods": ["middle_out:shp"]}, "Did you mean 'middle_out:shop'"),
        ({"structure": "a * b", "methods": ["middle_out:a"]}, "nest them as 'a / b'"),
        ({"structure": "a / / b"}, "no column beside it"),
        ({"structure": "a * A"}, "twice"),
        ({"structure": "shop / day"}, "the time or value column"),
        ({"structure": " * ".join("abcdefghij")}, "1,024 levels, over the limit of 256"),
        ({"models": ["vlls"]}, "as in groups: "),
        ({"models": ["vlls"], "groups": ["shops"]}, "Did you mean 'shop'"),
        ({"models": [{"model": "combine", "models": ["ets", "tvp"]}]}, "combine needs drivers"),
        ({"drivers": "economy"}, "each column's rule of aggregation"),
        ({"scenarios": "what_ifs"}, "Add drivers"),
        ({"backtest": {"origin": 3}}, "Did you mean 'origins'"),
        ({"backtest": False, "publish": "best"}, "needs a backtest"),
        ({"spans": [5, 12]}, "span 5 does not divide"),
        ({"publish": {"model": "naive"}}, "unknown model to publish"),
        ({"time_zone": "Australia/Sidney"}, "Did you mean 'Australia/Sydney'"),
    ],
)
def test_bad_settings_are_refused_before_any_data_is_read(settings, message):
    with pytest.raises(ForesumError, match=message):
        Settings.parse(job("orders", **settings))
