"""Overrides, and forecasts made elsewhere, through dbt."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from project import Project, job, months, sales

TO_MAY = sales([("A", "x"), ("A", "y"), ("B", "x")], count=65, columns=("state", "city"))
METHODS = [
    "mint_shrink",
    "thief_var",
    "thief_var+mint_shrink_avg",
    "ct_wls_var",
    "bottom_up",
    "base",
]
COLUMNS = ["state", "city", "grain", "period", "value", "pinned"]
PINS = [
    ("A", None, "year", "2020", 4000.0, True),
    (None, None, "quarter", "2021 Q2", 900.0, True),
    ("B", "x", "month", "2020-07", 0.0, True),
    ("B", "x", "year", "2016", 1.0, True),
    ("B", "x", "year", "2030", 1.0, True),
]
# Total 10, A 7 and B 5, where A's cities say 1 and 2.
SERIES = [
    (None, None, 10),
    ("A", None, 7),
    ("B", None, 5),
    ("A", "x", 1),
    ("A", "y", 2),
    ("B", "x", 5),
]
OUTSIDE = pl.DataFrame(SERIES, ["state", "city", "forecast"], orient="row").join(
    months(5, date(2020, 6, 1)).to_frame("period"), how="cross"
)
SPREADS = np.repeat([1.0, 2, 3, 4, 5, 6], 24)
ERRORS = (
    OUTSIDE.select("state", "city")
    .unique(maintain_order=True)
    .join(months(24, date(2018, 6, 1)).to_frame("period"), how="cross", maintain_order="left")
    .with_columns(residual=SPREADS * np.tile([1, -1], 72))
)
SUMMING = np.array([[1, 1, 1], [1, 1, 0], [0, 0, 1], *np.eye(3)])


def tree_job(**settings):
    return job("visits", **{"structure": "state / city", "horizon": 19} | settings)


def outside_job(table="outside", residuals=None, **settings):
    entry = {"model": "external", "name": "ml", "forecasts": table, "residuals": residuals}
    return tree_job(models=[entry], horizon=5, **settings)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("judgement"))
    project.table("visits", TO_MAY)
    project.table("pins", pl.DataFrame(PINS, COLUMNS, orient="row"))
    project.table("hunch", pl.DataFrame([(*PINS[0][:-1], False)], COLUMNS, orient="row"))
    project.table("outside", OUTSIDE)
    project.table("pair", sales({"a": 1 + np.sin(np.arange(65)), "b": None}, count=65))
    clash = {"shop": [None, "a", "b"], "period": date(2020, 6, 1), "forecast": [10, 1, 20]}
    project.table("clash", pl.DataFrame(clash))
    project.table("errors", ERRORS)
    project.configure(
        {method: tree_job(methods=[method], overrides="pins") for method in METHODS}
        | {
            "clash": job(
                "pair",
                horizon=1,
                methods=["ols"],
                models=[{"model": "external", "forecasts": "clash"}],
            ),
            "free": tree_job(methods=["mint_shrink"]),
            "hunch": tree_job(methods=["mint_shrink"], overrides="hunch"),
            "unweighted": outside_job(methods=["ols", "ct_wls_struct"]),
            "weighted": outside_job(residuals="errors", methods=["wls_var", "ct_block_shrink"]),
        }
    )
    project.dbt("build")
    return project


def published(shop, job, series, grain, period):
    return shop.rows("forecasts", job, series_id=series, grain=grain, period=period).row(
        0, named=True
    )


@pytest.mark.parametrize("method", METHODS)
def test_pins_come_out_exactly_though_history_ends_in_may(shop, method):
    year = published(shop, method, "state=A", "year", date(2020, 1, 1))
    quarter = published(shop, method, "total", "quarter", date(2021, 4, 1))

    assert year["actual_to_date"] > 0
    assert [year["forecast"], quarter["forecast"]] == pytest.approx([4000, 900], rel=1e-10)
    july = published(shop, method, "state=B/city=x", "month", date(2020, 7, 1))
    assert july["forecast"] == pytest.approx(0, abs=1e-9)
    assert "year of 2030" in shop.problems(method, "override_unused")["message"].item()
    assert shop.problems(method, "reconciliation").is_empty()


def test_an_unpinned_override_replaces_the_base_and_is_then_weighed(shop):
    free, hunch = (
        published(shop, job, "state=A", "year", date(2020, 1, 1)) for job in ("free", "hunch")
    )
    base = shop.rows("candidates", "hunch", series_id="state=A", method="base", span=1)

    assert base["forecast"][:7].sum() + hunch["actual_to_date"] == pytest.approx(4000)
    assert free["forecast"] + 1 < hunch["forecast"] < 3999


@pytest.mark.parametrize(
    ("job", "spreads"), [("unweighted", np.ones(6)), ("weighted", SPREADS[::24])]
)
def test_outside_forecasts_are_reconciled_like_any_others(shop, job, spreads):
    base = np.array([row[2] for row in SERIES])
    leaves, *_ = np.linalg.lstsq(SUMMING / spreads[:, None], base / spreads)

    june = shop.rows("forecasts", job, grain="month", period=date(2020, 6, 1), level="state/city")

    np.testing.assert_allclose(june["forecast"], leaves)
    assert set(shop.rows("fits", job)["fitted_model"]) == {"external"}


def test_total_10_with_leaves_1_and_20_is_non_negative_with_its_intervals(shop):
    june = shop.rows("forecasts", "clash", grain="month")

    assert june["forecast"].to_list() == pytest.approx([0, 15, 15])
    assert june["lo_95"].min() == 0


CLASH = [("A", None, "month", "2020-07", 5.0, True), ("A", "x", "month", "2020-07", 8.0, True)]


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (
            pl.DataFrame([*CLASH, PINS[1]], COLUMNS, orient="row"),
            tree_job(overrides="faulty"),
            "state=A in the month of 2020-07 = 5, "
            "state=A/city=x in the month of 2020-07 = 8. Change",
        ),
        (
            pl.DataFrame([("AA", *PINS[0][1:])], COLUMNS, orient="row"),
            tree_job(overrides="faulty"),
            "overrides: unknown series 'state=AA'. Did you mean 'state=A'?",
        ),
        (
            OUTSIDE.filter((pl.col("forecast") != 7) | (pl.col("period") != date(2020, 8, 1))),
            outside_job("faulty", methods=["ols"]),
            "missing, such as state=A at 2020-08-01",
        ),
        (OUTSIDE, outside_job("faulty"), "use wls_struct"),
    ],
    ids=["contradiction", "unknown series", "missing period", "no residuals"],
)
@pytest.mark.long
def test_a_faulty_table_is_refused_by_name(shop, table, settings, message):
    shop.table("faulty", table)
    shop.configure({"faulty": settings})

    assert message in shop.dbt("run", ok=False)
