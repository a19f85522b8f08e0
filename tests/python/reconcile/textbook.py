"""Random problems, and slow dense formulas written straight from the papers to check against."""

from itertools import product

import numpy as np
import polars as pl
from scipy import linalg

from foresum.functions.labelled import read_hierarchy
from foresum.hierarchy.structure import Structure
from foresum.hierarchy.temporal import Horizon
from foresum.reconcile.engine import Problem

STRUCTURES = ["a / b", "a / b / c", "a * b", "a / b * c", "a / b * c / d"]


def random_branches(rng, depth):
    """Label paths of a tree with single children, and branches that end early."""
    paths = [(f"{i}",) for i in range(rng.integers(2, 4))]
    for _ in range(depth - 1):
        paths = [
            (*path, child)
            for path in paths
            for child in (
                [None]
                if path[-1] is None or rng.random() < 0.2
                else map(str, range(rng.integers(1, 4)))
            )
        ]
    return paths


def random_labels(rng, text):
    """A frame of every series' labels, and of the leaves'."""
    structure = Structure.parse(text)
    chains = [random_branches(rng, len(chain)) for chain in structure.chains]
    leaves = [sum(parts, ()) for parts in product(*chains)]
    leaves = [leaf for i, leaf in enumerate(leaves) if i < 2 or rng.random() < 0.85]
    series = {
        tuple(x if name in level else None for name, x in zip(structure.columns, leaf, strict=True))
        for level in structure.levels.values()
        for leaf in leaves
    }
    schema = dict.fromkeys(structure.columns, pl.String)
    return pl.DataFrame(list(series), schema, orient="row"), pl.DataFrame(
        leaves, schema, orient="row"
    )


def random_problem(seed, text=None, spans=(1, 2, 4), steps=8, centre=10.0, **extra):
    rng = np.random.default_rng(seed)
    text = text or STRUCTURES[seed % len(STRUCTURES)]
    hierarchy = read_hierarchy(random_labels(rng, text)[0], Structure.parse(text)).hierarchy
    horizon = Horizon.covering(steps, spans)
    leaves = rng.normal(centre, 3, (hierarchy.aggregation.shape[1], horizon.steps))
    base = hierarchy.sum_up(horizon.sum_up(leaves))
    base += rng.normal(0, 2, base.shape)
    residuals = {}
    for span in horizon.spans:
        shared = hierarchy.sum_up(rng.normal(size=(len(leaves), 48 // span)))
        noise = rng.normal(size=shared.shape) * rng.uniform(0.5, 2, (len(shared), 1))
        residuals[span] = (shared + noise) * np.sqrt(span)
    history = rng.uniform(1, 9, (len(leaves), 12))
    return Problem(hierarchy, horizon, base, residuals, history, **extra)


def shrunk(residuals):
    """Schäfer and Strimmer (2005), one pair of series at a time."""
    n, periods = residuals.shape
    sample = residuals @ residuals.T / periods
    scaled = residuals / np.sqrt(np.diag(sample))[:, None]
    spread = size = 0.0
    for i, j in product(range(n), repeat=2):
        if i != j:
            products = scaled[i] * scaled[j]
            spread += products.var(ddof=1) / periods
            size += products.mean() ** 2
    intensity = min(spread / size, 1)
    return intensity * np.diag(np.diag(sample)) + (1 - intensity) * sample


def covariance(problem, weights, span):
    errors = problem.residuals[span]
    if weights == "shrunk":
        return shrunk(errors)
    if weights == "sample":
        return errors @ errors.T / errors.shape[1]
    counts = problem.hierarchy.summing.toarray().sum(axis=1)
    diagonals = {
        "identity": counts**0,
        "structural": counts * span,
        "variance": (errors**2).mean(1),
    }
    return np.diag(diagonals[weights])


def regression(problem, method):
    """(S, W) such that the method is generalised least squares of base.T.ravel() on S."""
    hierarchy, horizon = problem.hierarchy, problem.horizon
    across = np.eye(hierarchy.size) if method.temporal else hierarchy.summing.toarray()
    in_time = np.eye(horizon.size) if method.across else horizon.summing.toarray()
    weights = method.joint or method.across or method.temporal
    by_span = {span: covariance(problem, weights, span) for span in horizon.spans}
    blocks = [by_span[span] for span in horizon.slot_spans]
    return np.kron(in_time, across), linalg.block_diag(*blocks)


def least_squares(problem, method):
    summing, weights = regression(problem, method)
    weighted = np.linalg.solve(weights, summing)
    fitted = summing @ np.linalg.solve(summing.T @ weighted, weighted.T @ problem.base.T.ravel())
    return fitted.reshape(problem.horizon.size, -1).T
