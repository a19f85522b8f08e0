"""Drivers, scenarios and groups through dbt, starting from the worked example in the docs."""

from datetime import date

import numpy as np
import polars as pl
import pytest
import yaml

from project import Project, examples, job, months, sales

pytestmark = pytest.mark.long

QUARTERS = months(108, date(2000, 1, 1), "3mo")  # the last 8 are the future
RNG = np.random.default_rng(0)
INCOME, PRICE = 100 * np.exp(RNG.normal(0.004, 0.03, (2, 2, 108)).cumsum(axis=2))
SHOCKS = np.tile([1, 1.2, 0.9, 1.1], 27) * np.where(date(2003, 4, 1) == QUARTERS, 0.7, 1)
VISITORS = INCOME**1.2 * PRICE**-0.8 * 300 * SHOCKS * RNG.normal(1, 0.005, (2, 108))
WORLD = pl.concat(
    pl.DataFrame({"quarter": QUARTERS, "origin": name, "income": i, "price": p, "visitors": v})
    for name, i, p, v in zip(["UK", "US"], INCOME, PRICE, VISITORS, strict=True)
)
PAST = WORLD.filter(pl.col("quarter") < date(2025, 1, 1))
WHAT_IFS, ELASTICITIES, EFFECT = examples("docs/drivers.md", "sql")
ARRIVALS = yaml.safe_load(examples("docs/drivers.md", "yaml")[0])["vars"]["foresum_jobs"][
    "arrivals"
]
DAYS = pl.date_range(date(2015, 1, 1), date(2020, 12, 31), eager=True)
WEATHER = pl.concat(
    pl.DataFrame({"day": DAYS, "shop": shop, "degrees": RNG.normal(centre, 8, len(DAYS))})
    for shop, centre in [("a", -2), ("b", 20)]
)
DEGREES = (
    WEATHER.group_by("shop", pl.col("day").dt.month_start())
    .agg(pl.mean("degrees"))
    .sort("shop", "day")
)
ICE_CREAM = DEGREES.with_columns(
    sales=500 + 3 * pl.col("degrees") + RNG.normal(0, 0.01, len(DEGREES))
)
PAIRS = sales(
    [(o, d) for o in ("UK", "US") for d in ("AU", "NZ")], columns=("origin", "destination")
)


def arrivals(table, **settings):
    drivers = ARRIVALS["drivers"] | {"table": table}
    return (
        ARRIVALS
        | {"drivers": drivers, "scenarios": None, "models": ["static_regression"]}
        | settings
    )


def pairs(**settings):
    return job("pairs", structure="origin * destination", models=["vlls", "vdlts"], **settings)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("drivers"))
    tables = {
        "arrivals": PAST,
        "economy": PAST,
        "outlook": WORLD,
        "weather": WEATHER,
        "pairs": PAIRS,
    }
    tables["ice_cream"] = ICE_CREAM.filter(pl.col("day") < date(2020, 1, 1))
    tables["holed"] = PAST.filter(
        (pl.col("origin") == "US") | (pl.col("quarter") != date(2010, 4, 1))
    )
    later = pl.when(pl.col("quarter") > date(2022, 1, 1))
    tables["revised"] = WORLD.with_columns(price=later.then(50).otherwise("price"))
    tables["one_price"] = pl.DataFrame(
        {"scenario": "dear", "origin": "UK", "quarter": QUARTERS[100:], "price": 2 * PRICE[0, 100:]}
    )
    for name, frame in tables.items():
        project.table(name, frame)
    project.write("models/what_ifs.sql", WHAT_IFS)
    linear = {"model": "static_regression", "log": False, "seasonal_dummies": False}
    project.configure(
        {
            "arrivals": ARRIVALS,
            "known": arrivals("outlook", scenarios="one_price", methods=["bottom_up"]),
            "revised": arrivals("revised", methods=["bottom_up"]),
            "ex_post": arrivals("outlook", backtest={"ex_post": True}, methods=["bottom_up"]),
            "holed": arrivals("holed", models=["adlm", "tvp", "var"], backtest=False),
            "ice_cream": job(
                "ice_cream",
                models=[linear],
                drivers={"table": "weather", "columns": {"degrees": "mean"}},
            ),
            "pairs": pairs(groups=["origin"]),
        }
    )
    project.add_up_tests()
    project.dbt("build")
    return project


def test_the_worked_scenario_gives_the_planted_elasticity_and_its_effect(built):
    np.testing.assert_allclose(built.sql(ELASTICITIES)["estimate"][:2], -0.8, atol=0.03)
    np.testing.assert_allclose(built.sql(EFFECT)["percent"], 100 * (0.9**-0.8 - 1), atol=0.6)
    sars = built.rows("coefficients", "arrivals", term="sars", span=1)
    np.testing.assert_allclose(sars["estimate"], np.log(0.7), atol=0.03)


def test_future_drivers_that_the_user_gives_are_used(built):
    found = built.rows("forecasts", "known", grain="quarter", level="origin")

    np.testing.assert_allclose(found["forecast"], VISITORS[:, 100:].ravel(), rtol=0.02)
    assert ((found["lo_95"] < found["forecast"]) & (found["forecast"] < found["hi_95"])).all()


def test_a_scenario_in_levels_moves_only_the_member_that_it_names(built):
    rows = built.rows("scenarios", "known", grain="year", level="origin")

    np.testing.assert_allclose(
        rows["forecast"] / rows["baseline"], [2**-0.8] * 2 + [1] * 2, rtol=0.01
    )
    assert rows["baseline"].equals(
        built.rows("forecasts", "known", grain="year", level="origin")["forecast"]
    )


def test_backtests_see_the_drivers_future_only_on_request(built):
    def first_origin(job):
        return built.rows("backtests", job, origin=date(2022, 1, 1), method="bottom_up")

    known, revised, ex_post = map(first_origin, ["known", "revised", "ex_post"])

    assert known["forecast"].equals(revised["forecast"])
    np.testing.assert_allclose(ex_post["forecast"], ex_post["actual"], rtol=0.02)
    assert not np.allclose(known["forecast"], known["actual"], rtol=0.02)


def test_temperature_is_averaged_over_days_months_and_shops(built):
    slopes = built.rows("coefficients", "ice_cream", term="degrees")

    # A sum over n shop-months of 500 + 3 * degrees rises by 3 n with their mean temperature.
    cells = slopes["span"] * (1 + (slopes["series_id"] == "total").cast(int))
    np.testing.assert_allclose(slopes["estimate"], 3 * cells, rtol=0.05)
    assert set(slopes["span"]) == {1, 2, 3, 4, 6, 12}


def test_a_missing_driver_period_names_the_series_and_column_and_spares_the_rest(built):
    messages = built.problems("holed", "fallback").filter(series_id="origin=UK", severity="warning")
    fits = built.rows("fits", "holed", series_id="origin=US", span=1)

    assert len(messages) == 3
    assert (
        messages["message"].str.contains("origin=UK: .*'income' has no value for 2010-04-01").all()
    )
    assert fits["fallback_reason"].null_count() == 3


def test_each_group_is_fitted_jointly_and_the_aggregates_fall_back(built):
    fits = built.sql(
        """select series_id, fitted_model, fallback_reason, map_keys(parameters) as terms
        from foresum_fits where job = 'pairs' and model = 'vlls' and span = 1 order by series_id"""
    )

    leaf = fits.filter(series_id="origin=UK/destination=NZ").row(0, named=True)
    assert leaf["fitted_model"] == "VLLS of 2 series"
    assert "level from origin=UK/destination=AU" in leaf["terms"]
    assert fits["fallback_reason"].str.contains("only to the leaves of a group").sum() == 5
    assert set(built.rows("backtests", "pairs")["model"]) == {"vlls", "vdlts", "last_year"}


@pytest.mark.long
def test_a_group_past_the_limit_is_refused(built):
    built.table("pairs", sales([("UK", d) for d in "abcdefg"], columns=("origin", "destination")))
    built.configure({"pairs": pairs(groups=["origin"])})

    assert "the group UK has 7 series, over the limit of 6" in built.dbt("run", ok=False)
