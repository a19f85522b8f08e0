"""Non-negativity and pins, against a general quadratic solver."""

import numpy as np
import polars as pl
import pytest
from quadprog import solve_qp

from foresum.errors import ForesumError
from foresum.functions.long_tables import reconcile_frame
from foresum.hierarchy.temporal import Horizon
from foresum.reconcile import constraints
from foresum.reconcile.pins import Override, replace_base
from reconcile import textbook
from reconcile.test_reconcile import COMPOSED, PROJECTIONS, SPLITS, changed, reconcile, small_tree
from reconcile.textbook import random_problem


def pin(problem, series, first, stop, value):
    start = problem.horizon.finest.start
    return Override(series, slice(start + first, start + stop), value, f"pin {series}", False)


def with_pins(problem):
    """The total over periods that straddle two cycles, and one leaf in one of them."""
    pins = [pin(problem, 0, 2, 6, 40.0), pin(problem, problem.hierarchy.size - 1, 3, 4, 6.0)]
    return changed(problem, pinned=pins)


def general_solver(problem, method):
    summing, weights = textbook.regression(problem, method)
    weighted = np.linalg.solve(weights, summing)
    rows = summing.reshape(problem.horizon.size, problem.hierarchy.size, -1)
    pins = [rows[p.slots, p.series].sum(axis=0) for p in problem.pinned]
    floors = list(np.eye(summing.shape[1])) if problem.non_negative else []
    cells, *_ = solve_qp(
        summing.T @ weighted,
        weighted.T @ problem.base.T.ravel(),
        np.array(pins + floors).T,
        np.array([p.value for p in problem.pinned] + [0.0] * len(floors)),
        meq=len(pins),
    )
    return (summing @ cells).reshape(problem.horizon.size, -1).T


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["non-negative", "pinned", "both"])
@pytest.mark.parametrize("name", PROJECTIONS)
def test_the_constrained_result_is_the_true_optimum(name, kind, seed):
    free = random_problem(seed, centre=1.0)
    problem = changed(free, non_negative=kind != "pinned")
    reconciliation = reconcile(problem if kind == "non-negative" else with_pins(problem), name)

    expected = general_solver(reconciliation.problem, reconciliation.method)
    np.testing.assert_allclose(reconciliation.forecasts, expected, atol=1e-6)
    assert reconcile(free, name).forecasts.min() < 0
    assert not reconciliation.notes


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", [*COMPOSED, *SPLITS, "bottom_up", "thief_var+mint_shrink_avg"])
def test_every_other_method_obeys_the_constraints_too(name, seed):
    problem = with_pins(random_problem(seed, "a / b", centre=1.0, non_negative=True))

    result = reconcile(problem, name).forecasts

    assert result.min() >= 0
    for pinned in problem.pinned:
        assert result[pinned.series, pinned.slots].sum() == pytest.approx(pinned.value, rel=1e-10)
    np.testing.assert_allclose(result, problem.hierarchy.summing @ result[problem.hierarchy.leaves])


def test_total_10_with_leaves_1_and_20():
    base = pl.DataFrame({"leaf": [None, "a", "b"], "period": 1, "forecast": [10, 1, 20]})

    result, _ = reconcile_frame(base, "leaf", "ols", non_negative=True)

    assert result["forecast"].to_list() == pytest.approx([15, 0, 15])


def test_past_the_bound_on_work_leaves_are_zeroed_and_that_is_reported(monkeypatch):
    free = random_problem(2, centre=1.0)
    monkeypatch.setattr(constraints, "MOST_PRODUCTS", 1)
    reconciliation = reconcile(changed(free, non_negative=True), "mint_shrink")

    leaves = reconcile(free, "mint_shrink").forecasts[free.hierarchy.leaves].clip(0)
    np.testing.assert_allclose(reconciliation.forecasts, free.hierarchy.summing @ leaves)
    assert "bound on work" in reconciliation.notes[0].message


def test_only_leaves_that_were_never_negative_are_held():
    problem = small_tree([-4, -2, -2, -1, -1, -1, -1], non_negative=np.array([1, 0, 0, 0], bool))

    leaves = reconcile(problem, "ols").forecasts[3:, 0]

    assert leaves[0] == 0
    assert (leaves[1:] < 0).all()


@pytest.mark.parametrize(
    ("values", "non_negative", "blamed"),
    [
        ({1: 5, 3: 1, 4: 1, 6: 9}, False, "pin 1, pin 3, pin 4."),
        ({1: 5, 3: 8, 6: 9}, True, "pin 1, pin 3."),
    ],
)
def test_contradictory_pins_are_named_and_no_others(values, non_negative, blamed):
    problem = small_tree(np.ones(7), non_negative=non_negative)
    pins = [pin(problem, series, 0, 1, value) for series, value in values.items()]

    with pytest.raises(ForesumError, match=f": {blamed}"):
        _ = reconcile(changed(problem, pinned=pins), "ols").forecasts


@pytest.mark.parametrize("name", ["wls_var", "bottom_up"])
def test_pins_that_repeat_each_other_or_fall_on_a_constant_series_hold(name):
    residuals = np.random.default_rng(0).normal(size=(7, 20))
    residuals[6] = 0
    problem = small_tree([9, 4, 5, 2, 2, 5, 0], residuals={1: residuals}, non_negative=True)
    pins = [pin(problem, series, 0, 1, value) for series, value in {1: 5, 3: 5, 4: 0, 6: 3}.items()]

    result = reconcile(changed(problem, pinned=pins), name).forecasts[:, 0]

    np.testing.assert_allclose(result[[1, 3, 4, 6]], [5, 5, 0, 3], atol=1e-9)


def test_a_replacement_reaches_every_span_even_where_it_straddles_blocks():
    horizon = Horizon.covering(4, (1, 2))
    base = np.array([[10.0, 20.0, 1.0, 3.0, 1.0, 1.0]])

    replaced = replace_base(base, horizon, [Override(0, slice(3, 5), 8.0, "")])

    np.testing.assert_allclose(replaced[0], [10 / 4 + 6, 20 / 2 + 2, 1, 6, 2, 1])
