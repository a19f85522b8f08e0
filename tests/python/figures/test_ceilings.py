"""`at_most`, against a general quadratic solver and through whole jobs."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from quadprog import solve_qp

from engine import MEAN, Built
from foresum.errors import ForesumError
from foresum.hierarchy.ceilings import Ceilings
from project import sales
from reconcile import textbook
from reconcile.test_constraints import with_pins
from reconcile.test_reconcile import COMPOSED, PROJECTIONS, SPLITS, changed, reconcile

HOTELS = sales([("N", "a"), ("N", "b"), ("S", "c")], 57, ("region", "shop"))  # to September 2019
TREE = {"structure": "region / shop", "horizon": 15}
COLUMNS = ["region", "shop", "grain", "period", "value"]


def capped(problem):
    """Every leaf and one aggregate in every step, and the total over five steps."""
    hierarchy, steps = problem.hierarchy, problem.horizon.steps
    rows = [
        (leaf, t, t + 1, 9.0, 0)
        for leaf in range(hierarchy.size)[hierarchy.leaves]
        for t in range(steps)
    ]
    rows += [(1, t, t + 1, 2.0 + hierarchy.leaf_counts[1] * 6, 1) for t in range(steps)]
    rows += [(0, 3, 8, 45.0, 2)]
    arrays = map(np.array, zip(*rows, strict=True))
    return changed(problem, ceilings=Ceilings(*arrays, np.zeros(len(rows), int), ("the cap",)))


def sums_under_ceilings(problem, values):
    start, own = problem.horizon.finest.start, problem.ceilings
    parts = zip(own.series, start + own.first, start + own.stop, strict=True)
    return np.array([values[series, first:stop].sum(axis=0) for series, first, stop in parts])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["alone", "non-negative", "pinned"])
@pytest.mark.parametrize("name", [name for name in PROJECTIONS if not name.startswith("thief")])
def test_the_result_is_the_true_optimum(name, kind, seed):
    free = changed(textbook.random_problem(seed, centre=6.0), non_negative=kind != "alone")
    problem = capped(with_pins(free) if kind == "pinned" else free)
    found = reconcile(problem, name)

    summing, weights = textbook.regression(problem, found.method)
    weighted = np.linalg.solve(weights, summing)
    rows = summing.reshape(problem.horizon.size, problem.hierarchy.size, -1).swapaxes(0, 1)
    pins = [rows[own.series, own.slots].sum(axis=0) for own in problem.pinned]
    floors = list(np.eye(summing.shape[1])) * (kind != "alone")
    cells, *_ = solve_qp(
        summing.T @ weighted,
        weighted.T @ problem.base.T.ravel(),
        np.array([*pins, *floors, *-sums_under_ceilings(problem, rows)]).T,
        np.array(
            [*(own.value for own in problem.pinned), *[0] * len(floors), *-problem.ceilings.values]
        ),
        meq=len(pins),
    )
    np.testing.assert_allclose(found.forecasts, rows @ cells, atol=1e-5)
    assert (
        sums_under_ceilings(problem, reconcile(free, name).forecasts) > problem.ceilings.values
    ).any()
    assert not found.notes


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", [*COMPOSED, *SPLITS, "bottom_up", "base", "thief_var"])
def test_what_any_other_method_publishes_obeys_them_too(name, seed):
    problem = capped(
        with_pins(textbook.random_problem(seed, "a / b", centre=6.0, non_negative=True))
    )

    whole = problem.horizon.sum_up(reconcile(problem, name).published)

    assert whole.min() >= 0
    assert (sums_under_ceilings(problem, whole) <= problem.ceilings.values + 1e-9).all()


def table(*rows):
    types = [pl.String] * 4 + [pl.Float64]
    return pl.DataFrame(rows, dict(zip(COLUMNS, types, strict=True)), orient="row")


def test_a_number_holds_every_figure_of_every_leaf_and_of_their_sums():
    built = Built(HOTELS, at_most=170, intervals={"keep_paths": 100}, backtest=True, **TREE)

    most = pl.col("series_id").replace_strict({"total": 3, "region=N": 2}, default=1) * 170
    by_grain = most * pl.col("grain").replace_strict({"month": 1, "quarter": 3, "year": 12})
    ahead = built.rows("forecasts", actual_to_date=0)
    assert ahead.filter(pl.col("hi_95") > by_grain + 1e-9).is_empty()
    assert built.rows("quantiles", grain="month").filter(pl.col("value") > most + 1e-9).is_empty()
    assert (
        built.rows("backtests", method="wls_var").filter(pl.col("hi_95") > most + 1e-9).is_empty()
    )
    assert built.rows("paths")["value"].max() == 170 == built.forecast("region=S/shop=c").max()
    assert (
        "history passed the ceiling of 170" in built.rows("problems", kind="at_most")["message"][0]
    )


def test_a_ceiling_that_is_never_reached_changes_nothing():
    plain, loose = (
        Built(HOTELS, **TREE, **keys).rows("forecasts") for keys in ({}, {"at_most": 1e7})
    )

    assert loose.equals(plain)


def test_a_table_holds_sums_and_a_dated_row_takes_a_standing_ones_place():
    to_date = HOTELS.filter(pl.col("day").dt.year() == 2019)["sales"].sum()
    ceilings = table(
        ("N", None, "month", None, 250),
        ("N", None, "month", "2020-02", 100),
        ("N", None, "month", "2020-08", 900),
        (None, None, "year", "2019", to_date + 600),
    )
    built = Built(HOTELS, {"most": ceilings}, at_most="most", intervals={"keep_paths": 50}, **TREE)

    north = built.rows("forecasts", series_id="region=N", grain="month")
    most = np.array([250] * 4 + [100] + [250] * 5 + [900] + [250] * 4)
    assert (north["hi_95"].to_numpy() <= most + 1e-9).all()
    assert north["forecast"][4] == pytest.approx(100)
    assert north["forecast"][10] > 300
    year = built.rows("forecasts", series_id="total", grain="year").row(0, named=True)
    assert year["forecast"] == pytest.approx(to_date + 600) == year["hi_95"]
    paths = built.rows("paths").filter(pl.col("series_id").str.starts_with("region=N"))
    sums = (
        paths.group_by("period", "path")
        .agg(pl.sum("value"))
        .group_by("period")
        .max()
        .sort("period")
    )
    assert (sums["value"].to_numpy() <= most + 1e-9).all()


def test_a_pin_goes_to_the_leaves_that_have_room():
    rows = sales({"a": [10.0, 12] * 12, "b": [50.0, 60] * 12}, 24)
    pin = pl.DataFrame({"grain": "month", "period": ["2017-01"], "value": 110.0, "pinned": True})
    keys = {"at_most": 60, "overrides": "pin", "intervals": {"keep_paths": 50}}
    built = Built(rows, {"pin": pin}, **keys | MEAN)

    assert [built.forecast(f"shop={shop}")[0] for shop in "ab"] == pytest.approx([50, 60])
    paths = built.rows("paths", period=date(2017, 1, 1))
    assert paths["value"].max() <= 60
    np.testing.assert_allclose(paths.group_by("path").agg(pl.sum("value"))["value"], 110)


@pytest.mark.parametrize(
    ("ceilings", "named"),
    [
        (100, "the ceiling of 100 on each leaf and month"),
        ("most", "the ceiling of 400 on region=N in the quarter of 2020 Q1"),
    ],
)
def test_a_ceiling_that_contradicts_a_pin_names_both(ceilings, named):
    tables = {
        "pin": table(("N", None, "month", "2020-02", 500)).with_columns(pinned=True),
        "most": table(("N", None, "quarter", "2020 Q1", 400), ("S", None, "month", None, 1)),
    }
    with pytest.raises(
        ForesumError, match=f"region=N in the month of 2020-02 = 500 .* under {named}\\. Lower"
    ):
        Built(HOTELS, tables, at_most=ceilings, overrides="pin", **TREE | MEAN)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (table(("N", "z", "month", None, 1)), "unknown series 'region=N/shop=z'"),
        (table(("N", "a", "month", None, None)), "in every month has no value"),
        (
            table(("N", "a", "month", "2020-01", 1), ("N", "a", "month", "2020-01-15", 2)),
            "is both 1",
        ),
        (table(("N", "a", "month", "2020 Q1", 1)), "longer than its grain"),
        (table(("N", "a", "week", None, 1)), "unknown grain 'week'"),
        (-1, "cannot hold while forecasts stay non-negative"),
        (True, "takes a number, or the name of a table"),
    ],
)
def test_bad_ceilings_are_refused(given, message):
    is_table = isinstance(given, pl.DataFrame)
    with pytest.raises(ForesumError, match=message):
        Built(
            HOTELS,
            {"most": given} if is_table else {},
            at_most="most" if is_table else given,
            **TREE | MEAN,
        )


@pytest.mark.parametrize("rows", [[], [("N", "a", "month", "2031-01", 1)]])
def test_a_table_with_no_ceiling_ahead_gets_a_warning(rows):
    built = Built(HOTELS, {"most": table(*rows)}, at_most="most", **TREE | MEAN)

    assert "no ceiling lies within" in built.rows("problems", kind="at_most")["message"][0]


def test_by_default_what_a_leaf_has_no_room_for_is_lost_and_not_its_siblings():
    shut = table(("N", "a", "month", "2020-06", 0))

    plain, built = Built(HOTELS, **TREE), Built(HOTELS, {"most": shut}, at_most="most", **TREE)

    assert built.forecast("region=N/shop=a")[8] == 0
    np.testing.assert_allclose(
        *(own.forecast("region=N/shop=b") for own in (built, plain)), rtol=0.01
    )
