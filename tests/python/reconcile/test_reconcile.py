"""Properties of every method, on seeded random ragged and crossed structures."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from foresum.functions.labelled import read_hierarchy
from foresum.hierarchy.structure import Structure
from foresum.hierarchy.temporal import Horizon
from foresum.reconcile.engine import Problem, Reconciliation
from foresum.reconcile.methods import parse_method
from reconcile import textbook
from reconcile.textbook import random_problem

PROJECTIONS = [
    *["ols", "wls_struct", "wls_var", "mint_shrink"],
    *["thief_ols", "thief_struct", "thief_var"],
    *["ct_ols", "ct_wls_struct", "ct_wls_var", "ct_block_shrink"],
]
COMPOSED = ["thief_var+mint_shrink", "thief_ols+wls_var_avg", "mint_shrink_avg", "mint_sample"]
SPLITS = [
    *["top_down_average_proportions", "top_down_proportion_averages"],
    *["top_down_forecast_proportions", "middle_out:b", "thief_var+middle_out:a"],
]


def reconcile(problem, name):
    return Reconciliation(problem, parse_method(name, problem.hierarchy.structure))


def changed(problem, **fields):
    return replace(problem, **fields, _covariances={}, _projections={})


def small_tree(base, **extra):
    """Series: total, a=1, a=2, then the leaves 1x, 1y, 2x, 2y."""
    labels = pl.DataFrame({"a": [None, *"121122"], "b": [None, None, None, *"xyxy"]})
    hierarchy = read_hierarchy(labels, Structure.parse("a / b")).hierarchy
    return Problem(hierarchy, Horizon.covering(1), np.array(base, float)[:, None], **extra)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("name", PROJECTIONS)
def test_the_sparse_solver_equals_the_dense_formula(name, seed):
    reconciliation = reconcile(random_problem(seed, steps=4 + 4 * (seed % 2)), name)

    expected = textbook.least_squares(reconciliation.problem, reconciliation.method)
    np.testing.assert_allclose(reconciliation.forecasts, expected, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_mint_sample_equals_the_dense_formula(seed):
    reconciliation = reconcile(random_problem(seed, "a / b", spans=(1,)), "mint_sample")

    expected = textbook.least_squares(reconciliation.problem, reconciliation.method)
    np.testing.assert_allclose(reconciliation.forecasts, expected, rtol=0, atol=1e-5)
    assert not reconciliation.notes


def test_mint_sample_says_when_its_covariance_is_singular():
    [note] = reconcile(random_problem(4), "mint_sample").notes

    assert "mint_shrink" in note.message


@pytest.mark.parametrize("paths", [1, 80], ids=["few paths", "many paths"])
@pytest.mark.parametrize("name", [*PROJECTIONS, *COMPOSED, "thief_var+middle_out:a", "bottom_up"])
def test_a_sample_path_is_reconciled_as_the_same_base_forecasts_would_be(name, paths):
    problem = random_problem(1, spans=(1, 2, 3, 4, 6, 12), steps=12)
    errors = np.random.default_rng(0).normal(size=(problem.hierarchy.size, 12, paths))
    moved = changed(problem, base=problem.base + problem.horizon.sum_up(errors[:, :, 0]))
    reconciliation = reconcile(problem, name)

    deviations = reconciliation.path_deviations(errors)

    expected = reconcile(moved, name).forecasts - reconciliation.forecasts
    cells = reconciliation.path_constraints.layout.of(expected[:, :, None])
    np.testing.assert_allclose(deviations[:, :1], cells, atol=1e-4)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", [*PROJECTIONS, *COMPOSED, "bottom_up"])
def test_coherent_input_comes_back_unchanged(name, seed):
    problem = random_problem(seed)
    coherent = reconcile(problem, "bottom_up").forecasts

    result = reconcile(changed(problem, base=coherent), name).forecasts

    np.testing.assert_allclose(result, coherent, rtol=1e-7)


@pytest.mark.parametrize("unit", [1e-6, 1e12])
@pytest.mark.parametrize("name", [*PROJECTIONS, *COMPOSED, *SPLITS])
def test_units_do_not_matter(name, unit):
    problem = random_problem(1, centre=2.0, non_negative=True, spans=(1, 2), steps=2)
    residuals = {span: unit * errors for span, errors in problem.residuals.items()}
    rescaled = changed(problem, base=unit * problem.base, residuals=residuals)

    np.testing.assert_allclose(
        reconcile(rescaled, name).forecasts / unit, reconcile(problem, name).forecasts, atol=1e-5
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", [*PROJECTIONS, *COMPOSED, *SPLITS, "bottom_up"])
def test_results_add_up_in_the_dimensions_that_the_method_promises(name, seed):
    problem = random_problem(seed, "a / b / c" if name in SPLITS else None)
    reconciliation = reconcile(problem, name)
    result, method = reconciliation.forecasts, reconciliation.method

    across = problem.hierarchy.summing @ result[problem.hierarchy.leaves]
    in_time = result[:, problem.horizon.finest] @ problem.horizon.summing.T
    assert np.allclose(result, across, rtol=1e-10) == method.adds_up_across_series
    assert np.allclose(result, in_time, rtol=1e-10) == method.adds_up_across_time


def test_forecast_proportions_follow_the_2009_formula():
    problem = small_tree([100, 30, 10, 1, 3, 5, 5])

    top_down = reconcile(problem, "top_down_forecast_proportions").forecasts[:, 0]
    middle_out = reconcile(problem, "middle_out:a").forecasts[:, 0]

    np.testing.assert_allclose(top_down, [100, 75, 25, 18.75, 56.25, 12.5, 12.5])
    np.testing.assert_allclose(middle_out, [40, 30, 10, 7.5, 22.5, 5, 5])


@pytest.mark.parametrize(
    ("name", "leaves"),
    [
        ("top_down_forecast_proportions", [30, 30, 10, 30]),
        ("top_down_average_proportions", [25] * 4),
    ],
)
def test_children_that_are_all_zero_share_equally_and_are_reported(name, leaves):
    reconciliation = reconcile(small_tree([100, 6, 4, 0, 0, 1, 3], history=np.zeros((4, 5))), name)

    np.testing.assert_allclose(reconciliation.forecasts[3:, 0], leaves)
    assert "equal shares" in reconciliation.notes[0].message


@pytest.mark.parametrize(
    "name",
    ["wls_var", "mint_shrink", "mint_sample", "thief_var+mint_shrink_avg", "ct_block_shrink"],
)
def test_series_that_fit_exactly_keep_their_forecasts(name):
    problem = random_problem(3, "a / b")
    leaves = np.arange(problem.hierarchy.aggregation.shape[1])
    # The first branch is constant all the way up; the last leaf is always zero.
    moving = (problem.hierarchy.aggregation[[1]].toarray()[0] == 0) & (leaves < leaves[-1])
    fixed = ~problem.hierarchy.any_leaf(moving)
    steady = np.where(leaves < leaves[-1], 7.0, 0.0)[:, None] * np.ones(problem.horizon.steps)
    steady = problem.hierarchy.sum_up(problem.horizon.sum_up(steady))
    base = np.where(fixed[:, None], steady, problem.base)
    residuals = {span: errors * ~fixed[:, None] for span, errors in problem.residuals.items()}

    result = reconcile(changed(problem, base=base, residuals=residuals), name).forecasts

    assert np.isfinite(result).all()
    np.testing.assert_array_equal(result[fixed], steady[fixed])


def test_a_late_leaf_has_the_variance_of_its_own_residuals_and_covaries_where_it_overlaps():
    problem = random_problem(0, spans=(1,))
    errors = problem.residuals[1]
    errors[-1, :30] = np.nan

    estimate = problem.covariance("shrunk", 1)
    dense = estimate.times(np.eye(len(errors)))

    assert dense[-1, -1] == pytest.approx(np.mean(errors[-1, 30:] ** 2))
    overlap = errors[0, 30:] @ errors[-1, 30:] / np.sqrt(48 * 18)
    assert dense[0, -1] == pytest.approx((1 - estimate.intensity) * overlap)
