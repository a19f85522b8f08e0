"""Sums among a table's members are found by their numbers, and nothing else is taken for one."""

import duckdb
import numpy as np
import polars as pl
import pytest

from engine import Built
from files.reading import staged
from foresum.errors import ForesumError
from foresum.hierarchy.sums import find_sums
from foresum.warehouse.runner import Runner
from project import job, months, sales, seasonal

NAIVE = {"models": ["naive"], "methods": ["bottom_up"]}
A, B, C, D = (seasonal(36, seed, level).round() for seed, level in enumerate([90, 200, 310, 500]))


def leaves(found):
    return {"/".join(labels) for labels, _ in found.cells}


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("members", "periods"), [(8, 36), (30, 24), (30, 120)])
def test_planted_sums_are_found_and_no_others(seed, members, periods):
    rng = np.random.default_rng(seed)
    parts = np.array(
        [seasonal(periods, i + 100 * seed, rng.uniform(2e3, 2e4)) for i in range(members)]
    )
    some = parts[rng.permutation(members)[: members // 2]].sum(axis=0)
    values, labels = (
        np.vstack([parts, some, parts.sum(axis=0)]).round(),
        [f"x{i}y" for i in range(32)],
    )

    assert not find_sums(values[:-2], labels[:members])
    found = find_sums(values, labels[: members + 2])
    assert [own.member for own in found if own.is_sure] == [members, members + 1]


@pytest.mark.parametrize("rate", [0.05, 0.5, 5])
def test_small_counts_do_not_add_up_by_chance(rate):
    for values in np.random.default_rng(0).poisson(rate, (200, 5, 18)):
        assert not any(own.is_sure for own in find_sums(1.0 * values, "abcde"))


def test_a_member_that_equals_another_or_is_in_proportion_stays():
    assert leaves(staged(sales({"a": A, "twin": A, "b": B}, 36))) == {"a", "twin", "b"}
    unclear = staged(sales({"a": A, "b": 2 * A, "c": 3 * A}, 36))
    assert leaves(unclear) == {"a", "b", "c"}
    assert "list it under totals" in unclear.notes


def test_totals_settles_it_either_way():
    rows = sales({"a": A, "b": B, "both": A + B}, 36)

    assert leaves(staged(rows)) == {"a", "b"}
    assert (
        leaves(staged(rows, totals=False))
        == leaves(staged(rows, totals={"shop": []}))
        == {"a", "b", "both"}
    )
    assert leaves(staged(rows, totals={"shop": "a"})) == {"b", "both"}
    assert "Did you mean 'both'" in staged(rows, totals={"shop": "boht"}).error


def test_totals_of_both_sides_of_a_crossing():
    cells = {("n", "x"): A, ("n", "y"): B, ("s", "x"): C, ("s", "y"): D}
    cells |= {("n", "any"): A + B, ("s", "any"): C + D, ("land", "x"): A + C, ("land", "y"): B + D}
    rows = sales(cells | {("land", "any"): A + B + C + D}, 36, ("area", "kind"))

    assert leaves(staged(rows, structure="area * kind")) == {"n/x", "n/y", "s/x", "s/y"}
    outside = staged(rows, structure="area")
    assert sum(outside.cells.values()) == (A + B + C + D).sum()
    assert "kind is 'any'" in outside.notes


def test_measures_are_warned_of_and_where_is_data():
    odd = "x' or '1'='1"
    rows = sales({("a", "nights"): A, ("a", odd): B}, 36, ("shop", "measure"))

    assert "column 'measure' tells apart" in staged(rows).notes
    assert sum(staged(rows, where={"measure": odd}).cells.values()) == B.sum()
    assert sum(staged(rows, where={"MEASURE": [odd, "nights"]}).cells.values()) == (A + B).sum()
    assert "unknown column 'nope'" in staged(rows, where={"nope": 1}).error


def test_year_to_date_values_are_warned_of():
    rows = sales({"a": A, "b": B}, 36)
    summed = rows.with_columns(pl.col("sales").cum_sum().over("shop", pl.col("day").dt.year()))

    found = [
        len(Built(own, models=["naive"]).rows("problems", kind="year_to_date"))
        for own in (rows, summed)
    ]

    assert found == [0, 1]


def test_a_name_like_a_total_needs_the_numbers_too():
    assert leaves(staged(sales({"a": A, "b": B, "Total": 1.06 * (A + B)}, 36))) == {"a", "b"}
    lookalike = seasonal(36, 9) * 1.03 * (A + B).sum() / seasonal(36, 9).sum()
    assert len(leaves(staged(sales({"a": A, "b": B, "Total Care": lookalike}, 36)))) == 3


@pytest.mark.parametrize("periods", [5, 6, 8, 12])
@pytest.mark.parametrize("labels", [["a", "b", "c", "d"], ["C1", "C10", "C11", "C2"]], ids=str)
def test_short_small_counts_lose_no_member(periods, labels):
    rng = np.random.default_rng(periods)
    for rates in rng.uniform(0.3, 4, (1500, 4, 1)):
        values = 1.0 * rng.poisson(rates, (4, periods))
        assert not any(own.is_sure for own in find_sums(values, labels))


@pytest.mark.parametrize(
    "fee",
    [np.full(24, 99.0), np.repeat([99.0, 109.5], 12), 3.3 * np.tile([31, 28, 31, 30, 29, 31], 4)],
    ids=["flat", "raised", "by the day"],
)
def test_equal_fees_do_not_make_one_customer_the_total_of_another(fee):
    values = np.array([fee, fee, fee, 2 * fee, A[:24]])

    found = find_sums(values, ["C1", "C10", "C20", "C2", "C3"])

    assert not any(own.is_sure for own in found)


def test_a_code_with_one_code_under_it_is_still_its_total():
    [found] = find_sums(np.array([A, A, B]), ["DE3", "DE30", "DE40"])

    assert found == (0, [1], True)


@pytest.mark.parametrize(
    ("column", "labels"),
    [("indicator", "YN"), ("adjustment_type", ["none", "refund"]), ("line", ["Sales", "Costs"])],
)
def test_a_name_or_a_label_outside_the_structure_stops_no_job(column, labels):
    built = Built(sales({("a", labels[0]): A, ("a", labels[1]): B}, 36, ("shop", column)), **NAIVE)

    assert built.forecast()[0] == pytest.approx(A[-1] + B[-1])
    assert built.rows("problems", kind="measures")["severity"].to_list() == ["warning"]


def test_a_series_is_not_added_to_its_adjusted_copy():
    versions = {("a", "Original"): A, ("a", "Seasonally Adjusted"): np.full(36, A.mean())}

    assert "count it twice" in staged(sales(versions, 36, ("shop", "kind"))).error


def test_rows_loaded_twice_are_a_warning_and_transactions_a_note():
    rng, rows = np.random.default_rng(0), sales({"a": A, "b": B}, 36)
    tills = rows.sample(900, with_replacement=True, seed=0)
    tills = tills.with_columns(sales=rng.choice([2.5, 4.0, 9.99], 900))
    loads = [
        pl.concat([rows, rows]),
        pl.concat([rows, rows.tail(1)]),
        pl.concat([tills] * 2),
        tills,
    ]

    found = [Built(own, **NAIVE).rows("problems", kind="repeated_rows") for own in loads]

    assert [own["severity"].item() for own in found] == ["warning"] * 3 + ["info"]


@pytest.mark.parametrize("limit", ["series", "cells"])
def test_a_limit_is_met_before_the_hierarchy_is_built(limit):
    rows = pl.DataFrame({"shop": np.arange(30_000).astype(str), "sales": 1.0})
    rows = rows.join(months(3).alias("day").to_frame(), how="cross")
    session = duckdb.connect()
    session.register("rows", rows)
    runner = Runner(session, {"j": job("rows", limits={limit: 1000})}, {"rows": "rows"})
    session.execute(runner.macros.date_macro())

    with pytest.raises(ForesumError, match=f"at least 30,000 series.*raise limits.{limit}"):
        runner.forecast()
    assert session.sql("select count(*) from foresum_leaves").fetchall() == [(0,)]
